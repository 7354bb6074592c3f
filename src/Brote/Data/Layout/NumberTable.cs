using Brote.Numerics;

namespace Brote.Data;

/// <summary>A matrix or a vector from a file, with its labels if it has any.</summary>
internal sealed record NumberTable(double[][] Values, string[]? RowLabels, string[]? ColumnLabels)
{
    private const double RoundingOfTotals = 0.005;

    public int Rows => Values.Length;

    public int Columns => Values[0].Length;

    public double SpectralRadius => Dense.SpectralRadius([.. Values.SelectMany(row => row)], Rows);

    /// <param name="grid">The file.</param>
    /// <param name="decimalMark">The user's word on it.</param>
    /// <param name="expectedRows">Helps to tell numeric labels from data.</param>
    /// <param name="expectedColumns">Likewise.</param>
    public static NumberTable Read(Grid grid, char? decimalMark = null, int? expectedRows = null, int? expectedColumns = null)
    {
        var all = new List<Row>();
        using (var reader = grid.Open())
        {
            long cells = 0;
            while (reader.Next())
            {
                if (!reader.IsComment)
                    all.Add(new Row(reader.Line, reader.Cells()));
                if ((cells += reader.Count) > Limits.CellsKept)
                    throw new InputException($"{grid.Name} has more than {Text.Count(Limits.CellsKept)} cells, the limit.");
            }
        }
        // Units stand between the header and the numbers.
        if (
            all.Count > 2
            && Enumerable.Range(1, all.Count - 2).FirstOrDefault(row => UnitRow.Is(all[row]) && all[row - 1].Cells.Length > 1)
                is > 0
                    and var units
        )
            all.RemoveAt(units);
        static bool IsNumber(string cell) => NumberText.Read(cell).IsNumber;
        static bool IsNumeric(Row row) => row.Cells.Count(IsNumber) is var numbers && numbers > 0 && 2 * numbers >= row.Cells.Length - 1;
        int first = all.FindIndex(IsNumeric);
        int last = all.FindLastIndex(IsNumeric);
        if (first < 0)
            throw new InputException($"{grid.Name} holds no numbers.");
        var rows = all[first..(last + 1)];
        var indent = rows.Min(row => row.Cells.TakeWhile(cell => cell.Length == 0).Count());
        var width = rows.Max(row => row.Cells.Length) - indent;
        rows = [.. rows.Select(row => row with { Cells = row.Cells[indent..] })];
        var above = first > 0 ? all[first - 1] with { Cells = [.. all[first - 1].Cells.Skip(indent)] } : null;

        var textLabels = width > 1 && rows.Skip(rows.Count > 1 ? 1 : 0).Count(row => !IsNumber(row[0])) * 2 >= Math.Max(1, rows.Count - 1);
        // A header of numbers (1, 2, 3 or 0, 5, 10) shows by its corner cell, or by being one rising row too many.
        var numericHeader =
            rows.Count > 1
            && (above is null || above.Cells.Length < width - 1)
            && (
                (!IsNumber(rows[0][0]) && !textLabels)
                || rows[0][0].Length == 0
                || (rows[0].Cells.Length == width - 1 && Rises(rows[0].Cells))
                || (rows.Count == (expectedRows ?? width - (textLabels ? 1 : 0)) + 1 && Rises(rows[0].Cells.Skip(textLabels ? 1 : 0)))
            );
        if (numericHeader)
        {
            above = rows[0];
            rows = rows[1..];
        }
        var labelled =
            textLabels
            || (
                width > 1
                && above is not null
                && (above[0].Length == 0 || above.Cells.Length == width - 1 || (numericHeader && !IsNumber(above[0])))
                && Rises(rows.Select(row => row[0]))
            )
            || (width == (expectedColumns ?? rows.Count) + 1 && Rises(rows.Select(row => row[0])));
        var offset = labelled ? 1 : 0;

        var cellsInUse = rows.SelectMany(row => row.Cells.Skip(offset)).ToList();
        var mark = decimalMark ?? DecimalMarks.Decide(cellsInUse, () => [], grid, "the matrix", grid.Warnings);
        double Value(Row row, int column) =>
            NumberText.Read(row[column]).With(mark) is var value && !double.IsNaN(value)
                ? value
                : throw new InputException(
                    $"{grid.Place(row.Line)}, cell {(grid.Format == FileFormat.Workbook ? new CellAddress(row.Line, column + indent).ToString() : Text.Exact(column + indent + 1))}: {(row[column].Length == 0 ? "the cell is empty" : $"{Text.Quote(row[column])} is not a number")}. A matrix needs every value."
                );
        var table = new NumberTable(
            [.. rows.Select(row => Enumerable.Range(offset, width - offset).Select(column => Value(row, column)).ToArray())],
            labelled ? [.. rows.Select(row => row[0])] : null,
            above is not null && above.Cells.Length >= width - offset && above.Cells.Length <= width
                ? above.Cells[^(width - offset)..]
                : null
        );
        return table.Rows == expectedRows
            ? table.WithoutTotalColumn(grid, expectedColumns)
            : table.WithoutTotalRow(grid).WithoutTotalColumn(grid, expectedColumns);
    }

    /// <summary>With the columns in the order of the rows, if they have the same labels.</summary>
    public NumberTable InOrderOfRows()
    {
        var order = Array.ConvertAll(RowLabels ?? [], label => Array.FindIndex(ColumnLabels ?? [], other => Labels.Same(label, other)));
        return order.Order().SequenceEqual(Enumerable.Range(0, Columns))
            ? this with
            {
                Values = Array.ConvertAll(Values, row => Array.ConvertAll(order, column => row[column])),
                ColumnLabels = RowLabels,
            }
            : this;
    }

    private static bool IsSum(double total, IEnumerable<double> parts) =>
        Math.Abs(parts.Sum() - total) <= RoundingOfTotals * Math.Abs(total);

    private NumberTable WithoutTotalRow(Grid grid)
    {
        if (RowLabels is null || Rows < 3)
            return this;
        var isSum = Enumerable.Range(0, Columns).All(column => IsSum(Values[^1][column], Values[..^1].Select(row => row[column])));
        var isMember = Rows == Columns && !Values.All(row => IsSum(row[^1], row[..^1]));
        if (!isSum || !(TotalWords.In(RowLabels[^1]) || (Columns > 1 && !isMember)))
            return this;
        grid.Log.Warn($"{grid.Name}: left out the row {Text.Quote(RowLabels[^1])}, which is the sum of the others.");
        return this with { Values = Values[..^1], RowLabels = RowLabels[..^1] };
    }

    // A column may be asked for by name, as the total of men and women often is.
    private NumberTable WithoutTotalColumn(Grid grid, int? expectedColumns)
    {
        if (
            ColumnLabels is null
            || Columns < 3
            || Columns != (expectedColumns ?? Rows) + 1
            || !Values.All(row => IsSum(row[^1], row[..^1]))
        )
            return this;
        grid.Log.Warn($"{grid.Name}: left out the column {Text.Quote(ColumnLabels[^1])}, which is the sum of the others.");
        return this with { Values = Array.ConvertAll(Values, row => row[..^1]), ColumnLabels = ColumnLabels[..^1] };
    }

    private static bool Rises(IEnumerable<string> cells)
    {
        var values = cells.Select(cell => NumberText.Read(cell).WithPoint).ToList();
        return values.All(double.IsInteger) && values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second);
    }
}
