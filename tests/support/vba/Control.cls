Public Tag As String
