namespace Brote.Data;

/// <summary>Finds from the order of the rows where weeks, months or days pass into a new year.</summary>
/// <param name="table">The table.</param>
/// <param name="timeColumns">The columns of its time.</param>
/// <param name="phaseOf">How far through its year a row is, from 0 to 1.</param>
internal sealed class NewYears(Table table, int[] timeColumns, Func<Row, double?> phaseOf)
{
    // In years. A row may be this far out of order without meaning that a year has passed.
    private const double Slip = 0.1;

    // Times on both sides of a longer gap than this are nearer to each other across the new year.
    private const double OffSeason = 0.25;

    /// <summary>The years from the first row to each row that has a time.</summary>
    public Dictionary<Row, int> FromFirstRow()
    {
        var years = new Dictionary<Row, int>(ReferenceEqualityComparer.Instance);
        var earliest = double.PositiveInfinity;
        var latest = double.NegativeInfinity;
        foreach (var rows in Series())
        {
            var phases = Phases(rows);
            var turns = Turns(phases) ?? AroundLongestGap(phases);
            // Each further series starts among the times so far, or as near to them as it can.
            double Distance(int year) => Math.Max(0, Math.Max(earliest - phases[0] - year, phases[0] + year - latest));
            var start = years.Count == 0 ? 0 : ((int[])[0, 1, -1]).MinBy(Distance);
            for (var at = 0; at < rows.Count; at++)
            {
                var year = start + turns[at] - turns[0];
                years[rows[at]] = year;
                earliest = Math.Min(earliest, year + phases[at]);
                latest = Math.Max(latest, year + phases[at]);
            }
        }
        return years;
    }

    /// <summary>Each row's year, where a column names seasons such as 2022-23.</summary>
    public Dictionary<Row, int> BySeason(int column)
    {
        var years = new Dictionary<Row, int>(ReferenceEqualityComparer.Instance);
        foreach (var rows in Series(column))
        {
            if (Seasons.FirstYear(rows[0][column]) is not { } first)
                continue;
            var phases = Phases(rows);
            var turns = Turns(phases) is { } ordered && ordered.Any(turn => turn != 0) ? ordered : AroundLongestGap(phases);
            var lowest = turns.Min();
            var isAfterNewYear = lowest == turns.Max() && phases.Min() < 0.5;
            foreach (var (row, turn) in rows.Zip(turns))
                years[row] = first + turn - lowest + (isAfterNewYear ? 1 : 0);
        }
        return years;
    }

    /// <summary>The years to add to a column of years, for the rows that run straight past a new year under one label.</summary>
    public Dictionary<Row, int> WithinYears(int column)
    {
        var shifts = new Dictionary<Row, int>(ReferenceEqualityComparer.Instance);
        bool Passes(Row from, Row to) => from[column] == to[column] && Math.Abs(phaseOf(from) - phaseOf(to) ?? 0) > 1 - Slip;
        if (!table.Rows.Zip(table.Rows.Skip(1)).Any(pair => Passes(pair.First, pair.Second)))
            return shifts;
        foreach (var rows in Series(column))
        {
            var phases = Phases(rows);
            if (Turns(phases) is not { } turns || turns.Max() == turns.Min())
                continue;
            var times = phases.Zip(turns, (phase, turn) => phase + turn).Distinct().Order().ToList();
            if (times[^1] - times[0] > 1 + Slip / 2 || times.Zip(times.Skip(1)).Any(pair => pair.Second - pair.First > Slip))
                continue;
            // A lone week 52 before week 1 is the end of the year before. Otherwise the label is the year in which the season starts.
            var lowest = turns.Min();
            var isLoneLead = times[1] >= lowest + 1 && times.Count > 2;
            foreach (var (row, turn) in rows.Zip(turns))
            {
                if (turn - lowest - (isLoneLead ? 1 : 0) is not 0 and var shift)
                    shifts[row] = shift;
            }
        }
        return shifts;
    }

    // Null if the rows are in no order of time.
    private static int[]? Turns(double[] phases)
    {
        var steps = phases.Zip(phases.Skip(1), (from, to) => to - from).ToArray();
        var direction = steps.Sum(step => Math.Sign(step - Math.Round(step))) >= 0 ? 1 : -1;
        var turns = new int[phases.Length];
        var hasTurned = false;
        for (var at = 0; at < steps.Length; at++)
        {
            var step = direction * steps[at];
            if (step is < -Slip and > -0.5)
                return null;
            hasTurned |= step <= -0.5;
            turns[at + 1] =
                turns[at]
                + direction
                    * (
                        step <= -0.5 ? 1
                        : step > 1 - Slip ? -1
                        : 0
                    );
        }
        return hasTurned ? turns : new int[phases.Length];
    }

    private static int[] AroundLongestGap(double[] phases)
    {
        var sorted = phases.Distinct().Order().ToArray();
        var gap = sorted.Zip(sorted.Skip(1)).DefaultIfEmpty().MaxBy(pair => pair.Second - pair.First);
        var straddles = gap.Second - gap.First > Math.Max(OffSeason, sorted[0] + 1 - sorted[^1]);
        return Array.ConvertAll(phases, phase => straddles && phase <= gap.First ? 1 : 0);
    }

    private double[] Phases(List<Row> rows) => [.. rows.Select(row => phaseOf(row)!.Value)];

    // A file may list one region after another, each from the start.
    private IEnumerable<List<Row>> Series(int? alsoBy = null)
    {
        var rows = table.Rows.FindAll(row => phaseOf(row) is not null);
        var byTime = rows.GroupBy(row => phaseOf(row)).Select(same => same.ToList()).ToList();
        var labels = table
            .Columns.Where(column =>
                column == alsoBy
                || (
                    !timeColumns.Contains(column)
                    && byTime.Exists(same => same.Count > 1)
                    && (table.Kind(column) == CellKind.Text || ColumnRoles.RecursAtEachTime(table, column, byTime))
                    && 2 * rows.DistinctBy(row => row[column]).Count() <= rows.Count
                    && !TimeFinder.HoldsMonthNames(table, column)
                )
            )
            .ToArray();
        return rows.GroupBy(row => row.Key(labels)).Select(same => same.ToList());
    }
}
