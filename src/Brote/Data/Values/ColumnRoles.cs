namespace Brote.Data;

/// <summary>Decides which columns of a table hold values, which label its rows, and whether its rows are single cases.</summary>
internal sealed class ColumnRoles
{
    public static readonly string[] CountNames = Words.Of("cases casos incidence new_cases count counts infection");
    public static readonly string[] IdNames = Words.Of(
        "id case_id caseid case case_number case_no infectee patient_id patient person node caso id_caso id_de_caso fall fall_id fallnummer cas paciente paziente"
    );

    private const int SampleTimes = 24;
    private const int IdSampleRows = 5000;
    private const double LargeMajority = 0.9;

    private static readonly string[] CodeWords = Words.Of("id code codigo codice cod fips postcode zip plz");
    private static readonly string[] CodeNames = Words.Of("sex sexe sexo gender lat latitude long lon longitude");
    private static readonly string[] AgeNames = Words.Of(
        "age edad idade alter eta leeftijd alder ålder ikä wiek věk vek umur usia yaş возраст 年齢 年齡 年龄 나이"
    );
    private static readonly string[] CountParts = Words.Of(
        "cases casos casi count anzahl fälle antal antall aantal nombre liczba počet 病例 件数 者数 확진"
    );

    private readonly Table table;
    private readonly List<List<Row>> sample;
    private readonly int[] others;

    /// <param name="table">The table.</param>
    /// <param name="timeColumns">The columns of its time.</param>
    /// <param name="byTime">The rows at each time.</param>
    /// <param name="published">The column of report dates or versions, which holds no values even if they are numbers.</param>
    public ColumnRoles(Table table, int[] timeColumns, List<int[]> byTime, int? published = null)
    {
        this.table = table;
        sample =
        [
            .. Numerics.Statistics.Spread(byTime.Count, SampleTimes).Select(time => byTime[time].Select(row => table.Rows[row]).ToList()),
        ];
        others = [.. table.Columns.Except(timeColumns)];
        HasRepeatedTimes = byTime.Exists(same => same.Length > 1);
        var timed = byTime.SelectMany(same => same).Where(row => row < IdSampleRows).Order().Select(row => table.Rows[row]).ToList();
        var numeric = table.DatesWereColumns
            ? [table.Names.Length - 1]
            : Array.FindAll(others, column => table.Kind(column) == CellKind.Number && !IsBookkeeping(column));
        Ids = table.DatesWereColumns ? [] : Array.FindAll(others, column => !IsBookkeeping(column) && IsId(column, timed, timeColumns));
        var measured = numeric.Except(Ids).Where(column => !IsCode(column) && column != published).ToArray();
        var varying = Array.FindAll(
            measured,
            column => IsCalledCount(column) || !(HasRepeatedTimes && RecursAtEachTime(table, column, sample))
        );
        Values = varying.Length > 0 ? varying : measured;
        // Beside a column for each time, numbers such as a row's total say nothing that its name does not.
        var hasNames = table.DatesWereColumns && others.Any(column => table.Kind(column) == CellKind.Text);
        var codes = others.Where(column => !hasNames || table.Kind(column) != CellKind.Number || RecursInRows(column));
        Labels = [.. codes.Except(Values).Except(Ids).Where(column => !IsRowName(column) && table.Kind(column) != CellKind.Missing)];
    }

    public bool HasRepeatedTimes { get; }

    /// <summary>The columns that could hold a series.</summary>
    public int[] Values { get; }

    /// <summary>The columns that tell apart the rows of one time, by name or by code.</summary>
    public int[] Labels { get; }

    /// <summary>The columns that name each row.</summary>
    public int[] Ids { get; }

    /// <summary>Each row seems to be one case, so that any numbers describe cases and do not count them.</summary>
    public bool AreRowsCases
    {
        get
        {
            var onlyAges = Values.All(IsAge);
            var hasEmptyCounts = others.Any(column => table.Kind(column) == CellKind.Missing) && !HasRepeatedTimes && Ids.Length == 0;
            if (onlyAges)
                return !hasEmptyCounts && (HasRepeatedTimes || Ids.Length > 0);
            var describesPeople = Ids.Length > 0 || Values.Any(IsAge) || HasUnlabelledRepeats;
            return describesPeople && HasRepeatedTimes && !IsPanel && !Values.Any(MayCountCases);
        }
    }

    /// <summary>About the same rows come at every time, each once.</summary>
    public bool IsPanel
    {
        get
        {
            var keys = sample.ConvertAll(rows => rows.ConvertAll(row => row.Key(Labels)));
            var kinds = keys.SelectMany(same => same).Distinct().Count();
            return keys.TrueForAll(same => same.Distinct().Count() == same.Count) && 2 * keys.Sum(same => same.Count) >= kinds * keys.Count;
        }
    }

    // Times have any number of rows, and nothing tells those apart.
    private bool HasUnlabelledRepeats =>
        sample.DistinctBy(rows => rows.Count).Count() > 2
        && 4 * sample.Count(rows => rows.DistinctBy(row => row.Key(Labels)).Count() < rows.Count) > sample.Count;

    /// <summary>The column has the same several values at each time, as the codes of regions do and counts do not.</summary>
    public static bool RecursAtEachTime(Table table, int column, List<List<Row>> byTime)
    {
        if (table.Kind(column) != CellKind.Number)
            return false;
        var tallies = byTime.Take(SampleTimes).Select(rows => rows.CountBy(row => row[column]).ToDictionary()).ToList();
        var shared = 0.0;
        var possible = 0.0;
        foreach (var (before, now) in tallies.Zip(tallies.Skip(1)).Where(pair => pair.First.Count > 1 || pair.Second.Count > 1))
        {
            // Rare events leave most counts at 0 every day, so the commonest value is no evidence.
            var commonest = before.MaxBy(entry => entry.Value).Key;
            shared += before.Where(entry => entry.Key != commonest).Sum(entry => Math.Min(entry.Value, now.GetValueOrDefault(entry.Key)));
            possible += Math.Max(before.Values.Sum() - before[commonest], now.Values.Sum() - now.GetValueOrDefault(commonest));
        }
        return possible > 0 && shared >= LargeMajority * possible;
    }

    public bool IsCalledCount(int column) => Words.IsOneOf(table.Names[column], CountNames);

    /// <summary>Its name speaks of counts, or most of its values are 1, as where a row stands for one case or a few.</summary>
    public bool MayCountCases(int column)
    {
        if (IsCalledCount(column) || CountParts.Any(Text.Fold(table.Names[column]).Contains))
            return true;
        var numbers = table.Sample(column).ConvertAll(PartialDate.Whole);
        return !numbers.Contains(null) && 2 * numbers.Count(number => number == 1) > numbers.Count && numbers.Max() > 2;
    }

    public bool IsCalledId(int column) => Ids.Contains(column) && HasIdName(column);

    private bool RecursInRows(int column) => 2 * sample[0].DistinctBy(row => row[column]).Count() <= sample[0].Count;

    private bool IsAge(int column) =>
        Words.Mentions(table.Names[column], AgeNames) && !table.Names[column].Any(char.IsAsciiDigit) && !MayCountCases(column);

    private bool HasIdName(int column) =>
        Words.IsOneOf(table.Names[column], IdNames) || Words.In(table.Names[column]) is ["id", ..] or [.., "id"];

    private bool IsRowName(int column) => column == 0 && table.Header.StartsWithRowNames && table.Kind(0) == CellKind.Number;

    private bool IsBookkeeping(int column) =>
        TimeWords.IsTimeName(table.Names[column]) || (table.IsSimulated && table.Names[column] == "run") || IsRowName(column);

    private bool IsCode(int column)
    {
        var name = table.Names[column];
        if (table.IsSimulated || table.DatesWereColumns || IsCalledCount(column))
            return false;
        var cells = table.Sample(column);
        var isPadded = cells.Exists(cell => cell is ['0', >= '0' and <= '9', ..]) && (HasRepeatedTimes || cells.Distinct().Count() == 1);
        var isCalledCode =
            Words.IsOneOf(name, CodeNames)
            || (Words.In(name) is [var first, ..] words && (CodeWords.Contains(first) || CodeWords.Contains(words[^1])));
        return table.FilteredNames.Contains(name) || isPadded || (isCalledCode && (HasRepeatedTimes || cells.Distinct().Count() == 1));
    }

    // An id is different in every row. Unless its name says so, it also counts on by one, or is a long number that leads the row.
    private bool IsId(int column, List<Row> rows, int[] timeColumns)
    {
        if (table.IsSimulated || IsCalledCount(column) || table.Kind(column) is CellKind.Date or CellKind.Missing || rows.Count < 2)
            return false;
        var cells = rows.ConvertAll(row => row[column]);
        var distinct = cells.Distinct().Count();
        var leads = column < timeColumns.Min();
        if (HasIdName(column) && (leads || HasRepeatedTimes))
            return distinct >= LargeMajority * cells.Count;
        if (distinct < cells.Count || cells.Count < 4)
            return false;
        if (table.Kind(column) == CellKind.Text)
            return HasRepeatedTimes && sample.Count > 1;
        var numbers = cells.ConvertAll(PartialDate.Whole);
        var countsOn = Math.Max(Share(1), Share(-1)) >= LargeMajority || numbers.Max() - numbers.Min() == cells.Count - 1;
        var isSerialNumber = leads && HasRepeatedTimes && cells.TrueForAll(cell => cell.Length == cells[0].Length && cell.Length > 3);
        return !numbers.Contains(null) && ((countsOn && (leads || (HasRepeatedTimes && cells.Count > 20))) || isSerialNumber);

        double Share(int step) => numbers.Zip(numbers.Skip(1)).Count(pair => pair.Second - pair.First == step) / (numbers.Count - 1.0);
    }
}
