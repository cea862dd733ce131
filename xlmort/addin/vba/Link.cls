' The only code that starts Python, and the only code that differs between Windows and macOS.
' It is a class because a cell can call any function of a standard module, a declared one too. For the same
' reason xlwings' own module is left out: it would give every workbook =RunPython(...), and let a workbook
' or its folder name the interpreter. The DLL and the COM server are xlwings' (BSD 3-clause licence).
Option Explicit

#If Mac Then
#ElseIf Win64 Then
Private Const DllName As String = "xlwings64-@XLWINGS@.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-@XLWINGS@.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
#Else
Private Const DllName As String = "xlwings32-@XLWINGS@.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-@XLWINGS@.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
#End If

Private Const UdfModule As String = "xlmort.addin.udfs"
Private Const LinkError As Long = 1000

Private dllLoaded As Boolean

' The prefix is added here, so that a cell can reach nothing but the worksheet functions.
Public Function Calculate(ByVal shortName As String, ByVal values As Variant) As Variant
#If Mac Then
    Err.Raise LinkError, , "worksheet functions need Excel for Windows; on a Mac, use xlmort run"
#Else
    Calculate = Server().CallUDF(UdfModule, "XM_" & shortName, values)
#End If
End Function

' The request is the button, this workbook's name and any files, one a line.
Public Sub Press(ByVal request As String)
#If Mac Then
    Dim fault As String
    fault = AppleScriptTask("xlmort.applescript", "press", Interpreter() & vbLf & ActiveWorkbook.Name & vbLf & request)
    If fault <> "" Then Err.Raise LinkError, , fault
#Else
    Dim python As Object
    Set python = Server()
    ' Given to CallUDF, the workbook would be searched for Python sheets to run.
    python.SetAttr python.Module("xlwings._xlwindows"), "BOOK_CALLER", ActiveWorkbook
    python.CallUDF UdfModule, "press", Array(request)
#End If
End Sub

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
Private Function Server() As Object
    Dim found As Variant
    Dim command As String
    If Not dllLoaded Then LoadDll
    ' -P keeps the current folder, which is often a workbook's, off Python's path. The DLL fills in the CLSID,
    ' and keeps one process for each distinct command.
    command = """" & Interpreter() & """ -P -c ""import xlwings; xlwings.serve('$(CLSID)')"""
    If XLPyDLLActivateAuto(found, command, 1) <> 0 Then Err.Raise LinkError, , found
    Set Server = found
End Function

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
