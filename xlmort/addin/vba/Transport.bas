' Between the worksheet functions and Python: exact values go out, and real error values come back.
Option Explicit
Option Private Module

Private Const FailureMark As String = "#xlmort "
Private Const NotAvailable As Long = 2042
Private Const BadValue As Long = 2015
Private Const UnknownCaller As String = "?"

Private connection As XlmortLink
Private reasons As Collection

Public Function XlmortCall(ByVal shortName As String, ByVal values As Variant) As Variant
    Dim result As Variant
    On Error GoTo Broken
    If connection Is Nothing Then Set connection = New XlmortLink
    result = connection.Calculate(shortName, values)
    If VarType(result) = vbString Then
        If Left$(result, Len(FailureMark)) = FailureMark Then
            result = Failure(CLng(Mid$(result, Len(FailureMark) + 1, 4)), Mid$(result, Len(FailureMark) + 5))
        End If
    End If
    XlmortCall = result
    Exit Function
Broken:
    XlmortCall = Failure(NotAvailable, "Python did not answer; run xlmort doctor. " & Err.Description)
End Function

Public Function XlmortValue(Optional argument As Variant) As Variant
    If IsMissing(argument) Then
        XlmortValue = Empty
    ElseIf TypeName(argument) = "Range" Then
        XlmortValue = RangeValue(argument)
    Else
        XlmortValue = argument
    End If
End Function

' Value2, since Value rounds currency. A whole column or row is cut off where the sheet's cells end.
Private Function RangeValue(ByVal given As Range) As Variant
    Dim used As Range
    Dim rowCount As Long
    Dim columnCount As Long
    If given.Areas.Count > 1 Then
        RangeValue = CVErr(BadValue)
        Exit Function
    End If
    Set used = given.Worksheet.UsedRange
    rowCount = Clipped(given.Rows.Count, used.Row + used.Rows.Count - given.Row)
    columnCount = Clipped(given.Columns.Count, used.Column + used.Columns.Count - given.Column)
    RangeValue = given.Resize(rowCount, columnCount).Value2
End Function

Public Function XlmortDate1904() As Boolean
    On Error Resume Next
    XlmortDate1904 = Application.Caller.Worksheet.Parent.Date1904
End Function

Public Function XlmortReason(ByVal cell As Variant) As Variant
    If TypeName(cell) <> "Range" Then
        XlmortReason = Failure(BadValue, "XM_WHY takes a reference to one cell")
    ElseIf Not IsError(cell.Cells(1, 1).Value2) Then
        XlmortReason = ""
    Else
        XlmortReason = "No reason is known. If the cell calls an XM_ function, calculate it again (F2, Enter)."
        On Error Resume Next
        XlmortReason = reasons(UnknownCaller)
        XlmortReason = reasons(KeyOf(cell))
    End If
End Function

' Never fewer than two, or a column would look like one value that holds for every row.
Private Function Clipped(ByVal given As Long, ByVal filled As Long) As Long
    If filled < 2 Then filled = 2
    If given < filled Then Clipped = given Else Clipped = filled
End Function

Private Function Failure(ByVal code As Long, ByVal reason As String) As Variant
    Dim caller As String
    If reasons Is Nothing Then Set reasons = New Collection
    caller = UnknownCaller
    On Error Resume Next
    caller = KeyOf(Application.Caller)
    reasons.Remove caller
    reasons.Add reason, caller
    Failure = CVErr(BadValue)
    Failure = CVErr(code)
End Function

Private Function KeyOf(ByVal cell As Variant) As String
    KeyOf = cell.Worksheet.Parent.Name & "]" & cell.Worksheet.Name & "!" & cell.Cells(1, 1).Address
End Function
