' The ribbon's callbacks, and the Function Wizard's help.
Option Explicit
Option Private Module

Public Sub XlmortButton(control As IRibbonControl)
    Dim link As XlmortLink
    Dim files As String
    On Error GoTo Broken
    Set link = New XlmortLink
    If ActiveWorkbook Is Nothing Then
        If control.Tag <> "new" And control.Tag <> "help" Then
            MsgBox "Open a workbook first, and enable editing.", vbInformation, "xlmort"
            Exit Sub
        End If
        Workbooks.Add
    End If
    If control.Tag = "import" Then
        files = link.ChooseFiles()
        If files = "" Then Exit Sub
    End If
    link.Press control.Tag & vbLf & ThisWorkbook.Name & files
    Exit Sub
Broken:
    MsgBox "Python did not answer. Run xlmort doctor in a terminal." & vbLf & vbLf & Err.Description, vbCritical, "xlmort"
End Sub

Public Sub XlmortExplain(control As IRibbonControl)
    Dim reason As String
    If TypeName(ActiveSheet) <> "Worksheet" Then Exit Sub
    reason = XlmortReason(ActiveCell)
    On Error Resume Next ' only the self-test has this cell
    ActiveSheet.Range("xm_pressed_why").Value = IIf(reason Like "*20-120*", "done", "failed")
    On Error GoTo 0
    If reason = "" Then reason = "Select a cell in which an XM_ function shows an error."
    MsgBox reason, vbInformation, "xlmort"
End Sub

' MacroOptions refuses a hidden workbook, which an add-in is. Missing help must never stop Excel from starting.
Public Sub XlmortRegisterHelp()
    Dim wasAddin As Boolean
    Dim wasSaved As Boolean
    On Error Resume Next
    wasAddin = ThisWorkbook.IsAddin
    wasSaved = ThisWorkbook.Saved
    Application.ScreenUpdating = False
    If wasAddin Then ThisWorkbook.IsAddin = False
    XlmortDescribeFunctions
    If wasAddin Then ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = wasSaved
    Application.ScreenUpdating = True
End Sub

Public Sub XlmortDescribeFunction(ByVal functionName As String, ByVal help As String, ByVal argumentHelp As Variant)
    Dim macroName As String
    macroName = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & functionName
    If UBound(argumentHelp) < 0 Then
        Application.MacroOptions Macro:=macroName, Description:=help, Category:="xlmort"
    Else
        Application.MacroOptions Macro:=macroName, Description:=help, Category:="xlmort", ArgumentDescriptions:=argumentHelp
    End If
End Sub
