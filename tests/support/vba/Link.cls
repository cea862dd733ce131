' Stands in for the link to xlwings' DLL, and reaches the same CallUDF through the test's bridge.
Option Explicit

Public Function Calculate(ByVal shortName As String, ByVal values As Variant) As Variant
    Dim result As Variant
    result = AskPython("XM_" & shortName, values)
    If IsArray(result) Then Calculate = Matrix(result) Else Calculate = result
End Function

Public Sub Press(ByVal request As String)
    AskPython "press", Array(request)
End Sub

Public Function ChooseFiles() As String
    ChooseFiles = AskPython("files", Array(0))
End Function
