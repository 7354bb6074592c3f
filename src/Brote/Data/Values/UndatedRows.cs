namespace Brote.Data;

/// <summary>Decides what a row with a value but no time is: a total, cases of unknown date, or damaged data.</summary>
/// <param name="time">The table's time.</param>
/// <param name="times">Each row's time, or NaN.</param>
internal sealed class UndatedRows(TimeColumn time, double[] times)
{
    private const int MinRowsInTotal = 3;
    private const double RoundingOfTotals = 0.005;

    private readonly Dictionary<(int Column, char Mark), double[]> runningSums = [];
    private int[]? undated;
    private Dictionary<string, int>? spellings;

    private Table Table => time.Table;

    private int[] Undated => undated ??= [.. Enumerable.Range(0, times.Length).Where(row => double.IsNaN(times[row]))];

    /// <summary>Leaves these rows out with a warning, or refuses them.</summary>
    /// <param name="rows">Rows without a time.</param>
    /// <param name="source">The values that are being read.</param>
    public void LeaveOut(IEnumerable<int> rows, ValueSource source)
    {
        var totals = new List<int>();
        var untimed = new List<int>();
        foreach (var index in rows.Where(index => HoldsData(Table.Rows[index], source)))
        {
            var row = Table.Rows[index];
            var cell = time.Cell(row);
            var couldBeTime = cell.Count(char.IsAsciiDigit) >= cell.Count(char.IsLetter) && cell.Length > 0;
            var isNamedTotal = source.CountsRows ? TotalWords.In(cell) || TotalWords.AreAllOf(row[0]) : row.Cells.Any(TotalWords.In);
            if (isNamedTotal || (!source.CountsRows && (!couldBeTime || IsLast(index)) && IsSum(index)))
                totals.Add(row.Line);
            else if (
                time.Columns.Any(column => Table.IsMissing(row[column]))
                || (!cell.Any(char.IsAsciiDigit) && !Cell.IsError(cell) && IsSetApart(index))
            )
                untimed.Add(row.Line);
            else
                throw Unreadable(row);
        }
        if (totals.Count > 0)
        {
            Table.Grid.Log.Explain(
                "Totals",
                $"{Lines(totals)} left out",
                "each has no time, and is the sum of other rows or is called a total"
            );
            Warn(totals, "a row of totals", "rows of totals");
        }
        if (untimed.Count > 0 && source.CountsRows)
            Warn(untimed, "a case that has no time", "cases that have no time");
        else if (untimed.Count > 0)
            Warn(untimed, "a row that has a value but no time", "rows that have a value but no time");
    }

    private static bool LooksLikeUnsplitRow(string cell) =>
        cell.Split([',', ';', '\t', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } parts
        && parts.All(part => Cell.KindOf(part) != CellKind.Text);

    // Footnotes and repeated headers hold no data.
    private bool HoldsData(Row row, ValueSource source)
    {
        var filled = row.Cells.Count(cell => cell.Length > 0);
        if (filled == 1 && LooksLikeUnsplitRow(row[0]))
            return true;
        if (!source.CountsRows)
            return source.Columns.Any(column => Cell.KindOf(row[column]) == CellKind.Number);
        return time.Columns.Any(column => row[column] != Table.Names[column]) && (filled > 1 || !row[0].Contains(' '));
    }

    private bool IsLast(int index) => times.AsSpan(index).IndexOfAnyExcept(double.NaN) < 0;

    // A word such as "unknown" comes before or after the dates, or once for each region. Anywhere else it may be a slip.
    private bool IsSetApart(int index)
    {
        spellings ??= Undated.CountBy(row => time.Cell(Table.Rows[row])).ToDictionary();
        return spellings[time.Cell(Table.Rows[index])] > 1 || IsLast(index) || times.AsSpan(0, index).IndexOfAnyExcept(double.NaN) < 0;
    }

    // In some column it is the sum of all rows, of those before it, or of the block above or below it.
    private bool IsSum(int index)
    {
        var at = Array.BinarySearch(Undated, index);
        var above = at > 0 ? Undated[at - 1] + 1 : 0;
        var below = at + 1 < Undated.Length ? Undated[at + 1] : times.Length;
        Range[] blocks = [0..times.Length, 0..index, above..index, (index + 1)..below];
        foreach (var column in Table.Columns.Except(time.Columns).Where(column => Table.Kind(column) == CellKind.Number))
        {
            foreach (var mark in ".,")
            {
                var total = NumberText.Read(Table.Rows[index][column]).With(mark);
                var sums = RunningSum(column, mark);
                var tolerance = double.IsInteger(total) && double.IsInteger(sums[^1]) ? 0 : RoundingOfTotals * total;
                bool AddsUp(Range block) =>
                    block.End.Value - block.Start.Value >= MinRowsInTotal
                    && Math.Abs(sums[block.End.Value] - sums[block.Start.Value] - total) <= tolerance;
                if (total > 0 && blocks.Any(AddsUp))
                    return true;
            }
        }
        return false;
    }

    private double[] RunningSum(int column, char mark)
    {
        if (runningSums.TryGetValue((column, mark), out var known))
            return known;
        var sums = new double[times.Length + 1];
        for (var row = 0; row < times.Length; row++)
        {
            var value = NumberText.Read(Table.Rows[row][column]).With(mark);
            sums[row + 1] = sums[row] + (double.IsNaN(value + times[row]) ? 0 : value);
        }
        return runningSums[(column, mark)] = sums;
    }

    private string Lines(List<int> lines) => Text.List(lines.Distinct().Select(Table.Grid.Locate), 4);

    private void Warn(List<int> lines, string one, string several)
    {
        var count = lines.Distinct().Count();
        Table.Grid.Log.Warn(
            count == 1
                ? $"{Table.Grid.Place(lines[0])}: left out {one}."
                : $"{Table.Grid.Name}: left out {Text.Count(count)} {several}, on {Lines(lines)}."
        );
    }

    private InputException Unreadable(Row row)
    {
        var cell = time.Cell(row);
        var place = Table.Grid.Place(row.Line, time.Columns[0]);
        if (cell.Contains(Cell.UnsavedFormula, StringComparison.Ordinal))
            return Table.NotANumber(row, Array.Find(time.Columns, column => row[column] == Cell.UnsavedFormula));
        var expected = time.Kind switch
        {
            TimeKind.Number => "a number",
            TimeKind.Week => "a week",
            TimeKind.Month => "a month",
            _ => "a date",
        };
        var order = time.Options.DateOrder is null ? "" : " in the order that --date-order gives";
        var unknown =
            cell.Any(char.IsAsciiDigit) || time.Columns.Length > 1
                ? ""
                : $", or give --missing {Text.Quote(cell)} if it means that the time is unknown";
        return new InputException(
            $"{place}: cannot read {Text.Quote(cell)} in {time.Name} as {expected}{order}. Correct or remove the row{unknown}."
        );
    }
}
