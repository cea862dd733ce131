' Formats and charts, from the instructions that xlmort/workbook/painting.py writes.
' Numbers are read by Val, which takes a full stop whatever the locale.
Option Explicit
Option Private Module

Private frame As ChartObject
Private drawn As Chart

' The values are in place already, so a refusal is reported and the rest carries on.
Public Function XlmortPaint(ByVal bookName As String, ByVal sheetName As String, ByVal instructions As String) As String
    Dim page As Worksheet
    Dim instruction As Variant
    Dim fields As Variant
    Set page = Workbooks(bookName).Worksheets(sheetName)
    For Each instruction In Split(instructions, vbLf)
        fields = Split(instruction, vbTab)
        If Not Painted(page, fields) Then
            If fields(0) = "chart" Or fields(0) = "series" Then DropChart
            If InStr(XlmortPaint, fields(0)) = 0 Then XlmortPaint = Trim$(XlmortPaint & " " & fields(0))
        End If
    Next instruction
    Set frame = Nothing
    Set drawn = Nothing
End Function

' f holds an instruction's fields: its kind, and then from 1 those that are listed over each procedure below.
Private Function Painted(ByVal page As Worksheet, ByVal f As Variant) As Boolean
    On Error GoTo Refused
    Select Case f(0)
        Case "style": ApplyStyle page, f
        Case "width": page.Columns(CLng(f(1))).ColumnWidth = Val(f(2))
        Case "height": page.Rows(CLng(f(1))).RowHeight = Val(f(2))
        Case "merge": page.Range(f(1)).Merge
        Case "validation": AddValidation page.Range(f(1)), f(2), f(3)
        Case "heat": AddHeatMap page.Range(f(1)), f
        Case "tab": page.Tab.Color = Colour(f(1))
        Case "view": SetView page, f(1) = "1", f(2)
        Case "page": SetPage page, f(1) = "1"
        Case "chart": AddChart page, f
        Case "series": AddSeries page.Parent, f
        Case "title": SetTitle f(1), f(2) = "1"
        Case "axis": SetAxis page, drawn.Axes(CLng(f(1))), f
        Case Else: Exit Function
    End Select
    Painted = True
Refused:
End Function

' 1 areas, 2 number format, 3 font size, 4 bold, 5 font colour, 6 fill, 7 rule, 8 alignment, 9 indent, 10 wrap
Private Sub ApplyStyle(ByVal page As Worksheet, ByVal f As Variant)
    Dim area As Variant
    For Each area In Split(f(1), " ")
        With page.Range(area)
            .NumberFormat = f(2)
            .Font.Name = "Calibri"
            .Font.Size = Val(f(3))
            .Font.Bold = (f(4) = "1")
            .Font.Color = Colour(f(5))
            If f(6) <> "" Then .Interior.Color = Colour(f(6))
            If f(7) <> "" Then Call Rule(.Borders(xlEdgeBottom), f(7))
            If f(7) <> "" And .Rows.Count > 1 Then Call Rule(.Borders(xlInsideHorizontal), f(7))
            .HorizontalAlignment = CLng(f(8))
            .VerticalAlignment = xlCenter
            If f(9) <> "0" Then .IndentLevel = CLng(f(9))
            .WrapText = (f(10) = "1")
        End With
    Next area
End Sub

Private Sub Rule(ByVal edge As Border, ByVal shade As String)
    edge.LineStyle = xlContinuous
    edge.Color = Colour(shade)
End Sub

Private Sub AddValidation(ByVal target As Range, ByVal choices As String, ByVal note As String)
    With target.Validation
        .Delete
        If choices = "" Then
            .Add xlValidateInputOnly
        Else
            .Add xlValidateList, xlValidAlertWarning, xlBetween, choices
        End If
        .InputMessage = note
    End With
End Sub

' 1 area, then a value and its colour for each of the scale's three points
Private Sub AddHeatMap(ByVal target As Range, ByVal f As Variant)
    Dim shading As Object
    Dim number As Long
    Set shading = target.FormatConditions.AddColorScale(3)
    For number = 1 To 3
        With shading.ColorScaleCriteria(number)
            .Type = 0 ' xlConditionValueNumber
            .Value = Val(f(2 * number))
            .FormatColor.Color = Colour(f(2 * number + 1))
        End With
    Next number
End Sub

' These belong to the window, so the sheet has to be the one on show.
Private Sub SetView(ByVal page As Worksheet, ByVal gridlines As Boolean, ByVal firstFreeCell As String)
    If page.Visible <> xlSheetVisible Then Exit Sub
    page.Parent.Activate
    page.Activate
    ActiveWindow.DisplayGridlines = gridlines
    ActiveWindow.FreezePanes = False
    If firstFreeCell = "" Then Exit Sub
    ActiveWindow.ScrollRow = 1
    ActiveWindow.ScrollColumn = 1
    page.Range(firstFreeCell).Select
    ActiveWindow.FreezePanes = True
End Sub

' Only on a sheet without a footer, which we have not set up before: the user's own choices stay.
Private Sub SetPage(ByVal page As Worksheet, ByVal onePageWide As Boolean)
    On Error Resume Next ' without a printer there is no page setup, and nothing to print on
    With page.PageSetup
        If .LeftFooter & .CenterFooter & .RightFooter <> "" Then Exit Sub
        .LeftFooter = "&A"
        .RightFooter = "&P"
        .Orientation = IIf(onePageWide, xlPortrait, xlLandscape)
        If Not onePageWide Then Exit Sub
        .Zoom = False
        .FitToPagesWide = 1
        .FitToPagesTall = False
    End With
End Sub

' 1 name, 2 top left cell, 3 how far across it, 4 bottom right cell, 5 how far across that, 6 whether it has bars
Private Sub AddChart(ByVal page As Worksheet, ByVal f As Variant)
    Dim first As Range
    Dim last As Range
    Dim x As Double
    Set frame = Nothing
    Set drawn = Nothing
    Set first = page.Range(f(2))
    Set last = page.Range(f(4))
    x = first.Left + Val(f(3)) * first.Width
    Set frame = page.ChartObjects.Add(x, first.Top, last.Left + Val(f(5)) * last.Width - x, last.Top - first.Top)
    frame.Name = f(1)
    Set drawn = frame.Chart
    drawn.ChartType = IIf(f(6) = "1", xlColumnStacked, xlXYScatterLinesNoMarkers)
    Do While drawn.SeriesCollection.Count > 0 ' Excel guesses some from the selection
        drawn.SeriesCollection(1).Delete
    Loop
End Sub

' A chart that lacks a series would mislead.
Private Sub DropChart()
    On Error Resume Next
    Set drawn = Nothing
    frame.Delete
End Sub

' 1 name, 2 and 3 the sheet and area of x, 4 and 5 those of y, 6 colour, 7 look, 8 whether the chart has bars
Private Sub AddSeries(ByVal book As Workbook, ByVal f As Variant)
    Dim added As Series
    Set added = drawn.SeriesCollection.NewSeries
    added.Values = book.Worksheets(f(4)).Range(f(5))
    added.XValues = book.Worksheets(f(2)).Range(f(3))
    added.Name = f(1)
    Select Case f(7)
        Case "bars", "columns"
            added.ChartType = IIf(f(7) = "bars", xlColumnStacked, xlColumnClustered)
            added.InvertIfNegative = False
            added.Format.Fill.ForeColor.RGB = Colour(f(6))
            drawn.ChartGroups(1).GapWidth = 40
        Case "points"
            added.ChartType = IIf(f(8) = "1", xlLineMarkers, xlXYScatter)
            If f(8) = "1" Then added.Border.LineStyle = xlNone
            added.MarkerStyle = xlMarkerStyleCircle
            added.MarkerSize = 3
            added.MarkerForegroundColor = Colour(f(6))
            added.MarkerBackgroundColor = Colour(f(6))
        Case Else
            added.ChartType = IIf(f(8) = "1", xlLine, xlXYScatterLinesNoMarkers)
            added.Format.Line.ForeColor.RGB = Colour(f(6))
            added.Format.Line.Weight = 1.5
            If f(7) = "dashes" Then added.Format.Line.DashStyle = msoLineDash
    End Select
End Sub

Private Sub SetTitle(ByVal title As String, ByVal hasLegend As Boolean)
    drawn.PlotVisibleOnly = False
    drawn.HasTitle = True
    drawn.ChartTitle.Text = title
    drawn.ChartTitle.Font.Size = 11
    drawn.HasLegend = hasLegend
    If hasLegend Then drawn.Legend.Position = xlLegendPositionBottom
End Sub

' 1 is 1 for x or 2 for y, 2 title, 3 number format, 4 logarithmic, 5 minimum, 6 maximum, 7 step, 8 of categories
Private Sub SetAxis(ByVal page As Worksheet, ByVal target As Axis, ByVal f As Variant)
    target.HasTitle = True
    target.AxisTitle.Text = f(2)
    target.AxisTitle.Font.Bold = False
    target.TickLabelPosition = xlTickLabelPositionLow
    target.HasMajorGridlines = (f(1) = "2")
    If f(1) = "2" Then target.MajorGridlines.Border.Color = Colour("E7E7E7")
    If f(3) <> "General" Then target.TickLabels.NumberFormatLocal = LocalFormat(page, f(3))
    If f(8) = "1" Then
        If f(7) <> "" Then target.TickLabelSpacing = CLng(Val(f(7)))
        Exit Sub
    End If
    If f(4) = "1" Then target.ScaleType = xlScaleLogarithmic
    If f(5) <> "" Then target.MinimumScale = Val(f(5))
    If f(6) <> "" Then target.MaximumScale = Val(f(6))
    If f(7) <> "" Then target.MajorUnit = Val(f(7))
    If drawn.SeriesCollection(1).ChartType <> xlColumnStacked Then target.Crosses = xlAxisCrossesMinimum
End Sub

' A chart may read even NumberFormat in the user's locale, where "#,##0" can mean three decimals. A cell translates.
Private Function LocalFormat(ByVal page As Worksheet, ByVal code As String) As String
    Dim own As String
    With page.Range("A1")
        own = .NumberFormat
        .NumberFormat = code
        LocalFormat = .NumberFormatLocal
        .NumberFormat = own
    End With
End Function

Private Function Colour(ByVal shade As String) As Long
    Colour = RGB(CLng("&H" & Mid$(shade, 1, 2)), CLng("&H" & Mid$(shade, 3, 2)), CLng("&H" & Mid$(shade, 5, 2)))
End Function
