' The only code that starts Python or calls the operating system.
' It is a class because a cell can call any function of a standard module, a declared one too. For the same
' reason xlwings' own module is left out: it would give every workbook =RunPython(...), and let a workbook
' or its folder name the interpreter. The DLL and the COM server are xlwings' (BSD 3-clause licence).
Option Explicit
Option Compare Binary

#If Mac Then
#ElseIf Win64 Then
Private Const DllName As String = "xlwings64-@XLWINGS@.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-@XLWINGS@.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
#Else
Private Const DllName As String = "xlwings32-@XLWINGS@.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-@XLWINGS@.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
#End If

#If Mac Then
#Else
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Sub RtlMoveMemory Lib "kernel32" (ByVal target As LongPtr, ByRef source As Double, ByVal size As LongPtr)
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal size As Long, ByVal buffer As LongPtr) As Long
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal folder As LongPtr) As Long
Private Declare PtrSafe Function GetCurrentThreadId Lib "kernel32" () As Long
Private Declare PtrSafe Function FindWindowW Lib "user32" (ByVal className As LongPtr, ByVal title As LongPtr) As LongPtr
Private Declare PtrSafe Function IsWindowVisible Lib "user32" (ByVal handle As LongPtr) As Long
Private Declare PtrSafe Function GetWindowThreadProcessId Lib "user32" (ByVal handle As LongPtr, ByVal process As LongPtr) As Long
Private Declare PtrSafe Function GetActiveWindow Lib "user32" () As LongPtr
Private Declare PtrSafe Function GetAsyncKeyState Lib "user32" (ByVal keyCode As Long) As Integer
Private Declare PtrSafe Function MessageBoxW Lib "user32" (ByVal owner As LongPtr, ByVal text As LongPtr, ByVal title As LongPtr, ByVal style As Long) As Long
#End If

Private Const UdfModule As String = "xlmort.addin.udfs"
Private Const LinkError As Long = 1000
Private Const StartServer As Long = 1
Private Const StopServer As Long = -1
Private Const EscapeKey As Long = 27
Private Const MostKept As Long = 16

Private dllLoaded As Boolean
Private python As Object
' The latest numbers that the server has, as their bytes, and the ticket that it gave for each.
Private kept(1 To MostKept) As String
Private tickets(1 To MostKept) As String
Private latest As Long
Private holding As Boolean
Private earlierCalculation As Long
Private earlierEvents As Boolean

' The prefix is added here, so that a cell can reach nothing but the worksheet functions.
Public Function Calculate(ByVal shortName As String, ByVal values As Variant) As Variant
#If Mac Then
    Err.Raise LinkError, , "worksheet functions need Excel for Windows; on a Mac, use xlmort run"
#Else
    If Not python Is Nothing Then
        On Error Resume Next
        Calculate = Answer(shortName, values)
        If Err.Number = 0 Then Exit Function
        On Error GoTo 0
    End If
    ' The server may be yet to start, or have died, or have forgotten a ticket.
    Connect
    Calculate = Answer(shortName, values)
#End If
End Function

' The request is the button, this workbook's name and any files, one a line. Returns the press's state.
Public Function Begin(ByVal request As String) As String
#If Mac Then
    Dim fault As String
    fault = AppleScriptTask("xlmort.applescript", "press", Interpreter() & vbLf & ActiveWorkbook.Name & vbLf & request)
    If fault <> "" Then Err.Raise LinkError, , fault
    Begin = "done" ' Python carries on by itself
#Else
    earlierCalculation = Application.Calculation
    earlierEvents = Application.EnableEvents
    holding = True
    ' Esc must not break into a macro that is writing a sheet, nor the user edit one that is being read.
    Application.EnableCancelKey = xlDisabled
    Application.Interactive = False
    Application.StatusBar = "xlmort: Starting; hold Esc to stop..."
    Connect
    ' Given to CallUDF, the workbook would be searched for Python sheets to run.
    python.SetAttr python.Module("xlwings._xlwindows"), "BOOK_CALLER", ActiveWorkbook
    Begin = python.CallUDF(UdfModule, "begin", Array(request))
#End If
End Function

Public Function Proceed(ByVal reply As String) As String
    DoEvents
    Proceed = python.CallUDF(UdfModule, "proceed", Array(reply))
End Function

' Python puts Excel back as it was, unless it has died.
Public Sub Finish()
    If Not holding Then Exit Sub
    holding = False
    On Error Resume Next
    Application.Interactive = True
    Application.ScreenUpdating = True
    Application.StatusBar = False
    Application.EnableEvents = earlierEvents
    If Application.Calculation <> earlierCalculation Then Application.Calculation = earlierCalculation
End Sub

Public Function EscapeHeld() As Boolean
#If Mac Then
    EscapeHeld = False
#Else
    ' Excel has no active window while the user is in another program.
    EscapeHeld = GetAsyncKeyState(EscapeKey) < 0 And GetActiveWindow() <> 0
#End If
End Function

' MsgBox would cut the text at 1,024 characters, and lose letters outside the system's code page.
Public Function Tell(ByVal text As String, ByVal style As Long) As Long
#If Mac Then
    Tell = MsgBox(text, style, "xlmort")
#Else
    Application.Interactive = True
    Tell = MessageBoxW(Application.Hwnd, StrPtr(text), StrPtr("xlmort"), style)
    Application.Interactive = Not holding
#End If
End Function

' The usual test, a disabled toolbar, also holds while a file opens, and would then leave cells uncalculated.
' So the dialog must be seen too. Under a title that is not known here, previews are calculated.
Public Function InWizard() As Boolean
#If Mac Then
    InWizard = False
#Else
    Dim title As Variant
    Dim dialog As LongPtr
    On Error GoTo Unknown
    If Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
    For Each title In Array("Function Arguments", "Funktionsargumente", "Arguments de la fonction", _
            "Argumentos de funci" & ChrW(243) & "n", "Argomenti funzione", "Functieargumenten")
        dialog = FindWindowW(0, StrPtr(CStr(title)))
        If IsWindowVisible(dialog) <> 0 And GetWindowThreadProcessId(dialog, 0) = GetCurrentThreadId() Then InWizard = True
    Next title
Unknown:
#End If
End Function

' Each chosen file after a line feed.
Public Function ChooseFiles() As String
    Dim chosen As Variant
#If Mac Then
    Do
        chosen = Application.GetOpenFilename()
        If VarType(chosen) <> vbString Then Exit Do
        ChooseFiles = ChooseFiles & vbLf & chosen
    Loop While MsgBox("Add another file?", vbYesNo + vbQuestion, "xlmort") = vbYes
#Else
    chosen = Application.GetOpenFilename("Data,*.csv;*.txt;*.gz;*.xml;*.xls*;*.ods;*.parquet,All files (*.*),*.*", , "Import data", , True)
    If IsArray(chosen) Then ChooseFiles = vbLf & Join(chosen, vbLf)
#End If
End Function

Private Function Interpreter() As String
    Interpreter = ThisWorkbook.Worksheets("xlmort.conf").Range("B1").Value2
End Function

#If Mac Then
#Else
' A range that Ranges.bas has packed is its numbers, its column count and its other cells. A ticket goes for the first.
Private Function Answer(ByVal shortName As String, ByRef values As Variant) As Variant
    Dim sent() As Variant
    Dim n As Long
    ReDim sent(0 To UBound(values))
    For n = 0 To UBound(values)
        If IsPacked(values(n)) Then
            sent(n) = Array(Ticket(values(n)(0)), values(n)(1), values(n)(2))
        Else
            sent(n) = values(n)
        End If
    Next n
    ' Without its brackets the array would go by reference, and be copied back as well.
    Answer = python.CallUDF(UdfModule, "XM_" & shortName, (sent))
End Function

Private Function IsPacked(ByRef value As Variant) As Boolean
    If Not IsArray(value) Then Exit Function
    If LBound(value) <> 0 Then Exit Function ' a sheet's arrays count from 1
    On Error Resume Next ' another macro's may have two dimensions
    IsPacked = (VarType(value(0)) = vbArray + vbDouble)
End Function

' Every byte is compared on every call, so a changed table cannot pass for an earlier one.
Private Function Ticket(ByRef given As Variant) As String
    Dim numbers() As Double
    Dim content As String
    Dim bytes() As Byte
    Dim n As Long
    numbers = given
    content = String$(4 * UBound(numbers, 1) * UBound(numbers, 2), vbNullChar) ' a letter has two bytes, a Double eight
    RtlMoveMemory StrPtr(content), numbers(1, 1), LenB(content)
    For n = 1 To MostKept
        If kept(n) = content Then
            Ticket = tickets(n)
            Exit Function
        End If
    Next n
    bytes = content
    Ticket = python.CallUDF(UdfModule, "keep", Array(bytes))
    latest = latest Mod MostKept + 1
    kept(latest) = content
    tickets(latest) = Ticket
End Function

' The DLL knows a dead server by only one of the errors that it can give, so this asks the server itself.
Private Sub Connect()
    Dim found As Variant
    Erase kept
    If Not dllLoaded Then LoadDll
    Activate found, StartServer
    Set python = found
    If Answers() Then Exit Sub
    Set python = Nothing
    Activate found, StopServer
    Activate found, StartServer
    Set python = found
End Sub

Private Function Answers() As Boolean
    On Error Resume Next
    Answers = python.Bool(1)
End Function

' A new process keeps its parent's current folder, often a workbook's, from being renamed or deleted. Python cannot
' leave it later, since in a virtual environment a launcher stays behind.
Private Sub Activate(ByRef found As Variant, ByVal mode As Long)
    Dim own As String
    Dim failed As Boolean
    Dim path As String
    path = Interpreter()
    own = String$(32767, vbNullChar)
    GetCurrentDirectoryW Len(own), StrPtr(own)
    SetCurrentDirectoryW StrPtr(Left$(path, InStrRev(path, "\")))
    failed = XLPyDLLActivateAuto(found, """" & path & """ @SERVER@", mode) <> 0
    SetCurrentDirectoryW StrPtr(own)
    If failed Then Err.Raise LinkError, , found
End Sub

' The DLL is beside the interpreter, or one folder up in a virtual environment.
Private Sub LoadDll()
    Dim folder As String
    Dim level As Long
    folder = Interpreter()
    For level = 1 To 2
        If InStrRev(folder, "\") = 0 Then Exit For
        folder = Left$(folder, InStrRev(folder, "\") - 1)
        dllLoaded = LoadLibraryW(StrPtr(folder & "\" & DllName)) <> 0
        If dllLoaded Then Exit Sub
    Next level
    Err.Raise LinkError, , DllName & " was not found near " & Interpreter()
End Sub
#End If
