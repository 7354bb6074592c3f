namespace Brote.Data;

/// <summary>A label whose rows hold the sum of other rows.</summary>
/// <param name="Column">The column that has it.</param>
/// <param name="Label">The label.</param>
/// <param name="Within">The columns that a total and its parts agree in.</param>
/// <param name="IsCertain">It is called a total, or is exactly the sum. Otherwise it is only near the sum.</param>
internal sealed record TotalLabel(int Column, string Label, int[] Within, bool IsCertain);

/// <summary>Finds, among rows that share a time, those that are totals of the others and would make a sum count cases twice.</summary>
internal sealed class Subtotals
{
    private const int SampleTimes = 24;
    private const int SampleRows = 20_000;

    // A total holds at least this share of all that its column adds up to, even beside totals in other columns.
    private const double MinShare = 0.15;
    private const double LargeMajority = 0.9;

    // The parts may fall short of their total by cases of unknown sex or age, and may pass it by rounding.
    private const double MaxUnclassified = 0.15;
    private const double Rounding = 0.02;

    // One total that equals its parts is no coincidence if it is this large.
    public const double TellingTotal = 50;

    private readonly Table table;
    private readonly int[] labelColumns;
    private readonly double[] values;
    private readonly List<int[]> telling;
    private readonly List<int[]> sample;

    /// <param name="table">The table.</param>
    /// <param name="labelColumns">The columns that tell rows apart.</param>
    /// <param name="values">The value of each row of the table.</param>
    /// <param name="byTime">The rows in use at each time.</param>
    public Subtotals(Table table, int[] labelColumns, double[] values, List<int[]> byTime)
    {
        this.table = table;
        this.values = values;
        var shared = byTime.FindAll(same => same.Length > 1);
        telling = shared.FindAll(same => same.Any(row => values[row] > 0)) is { Count: > 0 } positive ? positive : shared;
        sample = Spread(telling, SampleTimes);
        this.labelColumns = Array.FindAll(
            labelColumns,
            column => sample.Exists(same => same.Any(row => Cell(row, column) != Cell(same[0], column)))
        );
        foreach (var column in this.labelColumns)
            FindNamed(column, shared);
        foreach (var column in this.labelColumns)
            FindBySum(column);
    }

    public List<TotalLabel> Found { get; } = [];

    /// <summary>A sum might still count cases twice when the certain totals are left out.</summary>
    public bool IsDoubtful => Found.Exists(total => !total.IsCertain) || HiddenTotal() is not null;

    /// <summary>The rows of each time without the certain totals. The doubtful ones stay, with a warning.</summary>
    public List<int[]> Remove(List<int[]> byTime, string name)
    {
        var log = table.Grid.Log;
        var certain = Found.FindAll(total => total.IsCertain);
        var parts = certain.Count == 0 ? byTime : byTime.ConvertAll(Parts);
        var removed = byTime.Sum(same => same.Length) - parts.Sum(same => same.Length);
        if (removed > 0)
        {
            var labels = Text.List(certain.Select(Describe), 4);
            var first = byTime.Zip(parts).SelectMany(pair => pair.First.Except(pair.Second)).First();
            log.Explain("Totals", $"{labels} left out of the sums", "those rows are the sums of others, or are called totals");
            log.Warn(
                $"{Text.Quote(name)}: left {Text.Count(removed, "row")} of totals out of the sums, so as not to count every case twice: {labels}. "
                    + $"The first is {table.Grid.Locate(table.Rows[first].Line)}."
            );
        }
        if (Found.FindAll(total => !total.IsCertain) is { Count: > 0 } doubtful)
        {
            var filters = string.Join(
                ' ',
                doubtful
                    .DistinctBy(total => total.Column)
                    .Select(total => $"--where {Text.Quote($"{table.Names[total.Column]}={total.Label}")}")
            );
            log.Warn(
                $"{Text.Quote(name)}: the rows with {Text.List(doubtful.Select(Describe), 4)} are about the sum of the others, so --sum may count every case twice. "
                    + $"If they are totals, avoid the double counting with {filters}."
            );
        }
        else if (HiddenTotal() is { } row)
        {
            log.Warn(
                $"{Text.Quote(name)}: {table.Grid.Locate(table.Rows[row].Line)} and its like overlap with other rows, so --sum may count every case twice. "
                    + "Avoid the double counting by choosing rows with --where."
            );
        }
        return parts;
    }

    private static List<int[]> Spread(List<int[]> times, int most)
    {
        var wanted = Math.Clamp(SampleRows / times.Select(same => same.Length).DefaultIfEmpty(1).Max(), 3, most);
        return [.. Numerics.Statistics.Spread(times.Count, wanted).Select(time => times[time])];
    }

    private string Describe(TotalLabel total) => $"{Text.Quote(total.Label)} in {Text.Quote(table.Names[total.Column])}";

    private string Cell(int row, int column) => table.Rows[row][column];

    private double Sum(IEnumerable<int> rows) => rows.Sum(row => double.IsNaN(values[row]) ? 0 : values[row]);

    private bool IsTotal(int row, int column) =>
        Found.Exists(total => total.IsCertain && total.Column == column && total.Label == Cell(row, column));

    private void FindNamed(int column, List<int[]> shared)
    {
        if (table.Kind(column) != CellKind.Text)
            return;
        foreach (var label in shared.SelectMany(same => same).Select(row => Cell(row, column)).Distinct().Where(TotalWords.In))
        {
            var within = Within(column, label);
            var breakdowns = Breakdowns(column, label, within);
            var exceedsItsParts =
                2 * breakdowns.Count(breakdown => breakdown.Total >= (1 - Rounding) * breakdown.LargestPart) >= breakdowns.Count;
            if (TotalWords.IsAverage(label) || exceedsItsParts)
                Found.Add(new TotalLabel(column, label, breakdowns.Count > 0 ? within : [], IsCertain: true));
        }
    }

    private void FindBySum(int column)
    {
        var sums = sample
            .SelectMany(same => same)
            .Where(row => !IsTotal(row, column))
            .GroupBy(row => Cell(row, column))
            .ToDictionary(same => same.Key, Sum);
        var whole = sums.Values.Sum();
        foreach (var label in sums.Keys.Where(label => sums[label] >= MinShare * whole))
        {
            var within = Within(column, label);
            var breakdowns = Breakdowns(column, label, within)
                .FindAll(breakdown => breakdown.Total > 0 && breakdown.PositiveParts > breakdown.TotalRows);
            var exact = breakdowns.FindAll(breakdown => Math.Abs(breakdown.Parts / breakdown.Total - 1) < 1e-9);
            var near = breakdowns.Count(breakdown =>
                breakdown.Parts / breakdown.Total is >= 1 - MaxUnclassified and <= 1 + Rounding
                && breakdown.LargestPart <= LargeMajority * breakdown.Total
            );
            var distinct = exact.DistinctBy(breakdown => breakdown.Total).Count();
            var isProven =
                distinct > 2
                || exact.Exists(breakdown => breakdown.Total >= TellingTotal)
                || (distinct > 1 && exact.TrueForAll(breakdown => breakdown.IsAtAnEnd));
            if (isProven && exact.Count == breakdowns.Count)
                Found.Add(new TotalLabel(column, label, within, IsCertain: true));
            else if (
                breakdowns.Count > 0
                && Math.Max(near, exact.Count) >= LargeMajority * breakdowns.Count
                && (breakdowns.Count > 2 || exact.Count > 0)
            )
                Found.Add(new TotalLabel(column, label, within, IsCertain: false));
        }
    }

    // A column that changes with the label, as a code does with a name, cannot join a total to its parts.
    private int[] Within(int column, string label)
    {
        var rows = sample.SelectMany(same => same).ToLookup(row => Cell(row, column) == label);
        return Array.FindAll(
            labelColumns,
            other =>
                other != column && rows[true].Select(row => Cell(row, other)).Intersect(rows[false].Select(row => Cell(row, other))).Any()
        );
    }

    private List<Breakdown> Breakdowns(int column, string label, int[] within)
    {
        var breakdowns = new List<Breakdown>();
        foreach (var rows in sample.SelectMany(same => same.GroupBy(row => table.Rows[row].Key(within))))
        {
            var totals = rows.Where(row => Cell(row, column) == label).ToList();
            var parts = rows.Where(row => Cell(row, column) != label && !IsTotal(row, column)).ToList();
            if (totals.Count == 0 || parts.Count == 0 || rows.Any(row => double.IsNaN(values[row])))
                continue;
            var isAtAnEnd = totals[^1] < parts[0] || totals[0] > parts[^1];
            breakdowns.Add(
                new Breakdown(
                    Sum(totals),
                    totals.Count,
                    Sum(parts),
                    parts.Count(row => values[row] > 0),
                    parts.Max(row => values[row]),
                    isAtAnEnd
                )
            );
        }
        return breakdowns;
    }

    // A total goes only where its parts are given, so a region that reports nothing but its total keeps it.
    private int[] Parts(int[] rows)
    {
        var kept = rows.ToList();
        var certain = Found.FindAll(total => total.IsCertain);
        foreach (var total in certain)
        {
            var breakdowns = kept.Where(row => !IsTotal(row, total.Column)).Select(row => table.Rows[row].Key(total.Within)).ToHashSet();
            kept.RemoveAll(row => Cell(row, total.Column) == total.Label && breakdowns.Contains(table.Rows[row].Key(total.Within)));
        }
        var columns = certain.Select(total => total.Column).Distinct().ToList();
        var grand = Array.FindAll(rows, row => columns.TrueForAll(column => IsTotal(row, column)));
        if (columns.Count < 2 || grand.Length == 0)
            return [.. kept];
        // A file may split its cases by sex and also by age, but not by both. Then one split is enough.
        var oneSplit = columns.Aggregate(
            kept,
            (left, column) => left.FindAll(row => !IsTotal(row, column)) is { Count: > 0 } rest ? rest : left
        );
        return Math.Abs(Sum(oneSplit) - Sum(grand)) < Math.Abs(Sum(kept) - Sum(grand)) ? [.. oneSplit] : [.. kept];
    }

    private int? HiddenTotal() =>
        new HiddenTotals(table, labelColumns, values).Find(Spread(telling, HiddenTotals.SampleTimes).ConvertAll(Parts));

    /// <summary>The rows of one time that would be a total and its parts.</summary>
    private sealed record Breakdown(double Total, int TotalRows, double Parts, int PositiveParts, double LargestPart, bool IsAtAnEnd);
}
