namespace Brote.Data;

/// <summary>What it means when a series has no value at some time.</summary>
public enum AbsentRows
{
    /// <summary>Nothing is known of that time.</summary>
    Unobserved,

    /// <summary>There were no cases.</summary>
    Zero,

    /// <summary>Its cases are in the next row, as when Monday holds the weekend.</summary>
    Carried,
}

/// <summary>Which part of a file to read, and how. Needed only where the file leaves a choice.</summary>
public sealed record DataOptions
{
    /// <summary>Columns of values, each <c>HEADER</c> or <c>NAME=HEADER</c> for the observation of that name. <c>A+B</c> is the sum of two columns.</summary>
    public IReadOnlyList<string> Columns { get; init; } = [];

    /// <summary>The column of times, or the columns of year and week (or year, month and day) joined by commas.</summary>
    public string? TimeColumn { get; init; }

    /// <summary>Filters, each <c>HEADER=VALUE</c>. Several values for one header keep the rows that have any of them.</summary>
    public IReadOnlyList<string> Where { get; init; } = [];

    /// <summary>The sheet of a workbook, by default the first; or one of several tables in a zip or JSON file.</summary>
    public string? Sheet { get; init; }

    /// <summary>The values are a running total, to be turned into counts.</summary>
    public bool Cumulative { get; init; }

    /// <summary>Add up rows that share a time.</summary>
    public bool Sum { get; init; }

    /// <summary>The order of day and month, where the dates do not show it.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>The system of numbered weeks.</summary>
    public WeekSystem? Weeks { get; init; }

    /// <summary>The decimal mark, '.' or ',', where the numbers do not show it.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>The time that each row covers, in days for dated rows; by default their regular spacing.</summary>
    public double? Interval { get; init; }

    /// <summary>The same for single series, by the header of their column or the label of their group.</summary>
    public IReadOnlyDictionary<string, double> Intervals { get; init; } = new Dictionary<string, double>();

    /// <summary>Each row's time is the start of its reporting interval, not the end.</summary>
    public bool TimesAreStarts { get; init; }

    /// <summary>The file has a row for each case, so the rows at each time are counted.</summary>
    public bool Count { get; init; }

    /// <summary>What an absent row or an empty cell means. By default it is unobserved, unless the values speak against that.</summary>
    public AbsentRows? Absent { get; init; }

    /// <summary>Cells that stand for an unobserved value, such as <c>&lt;5</c>.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    /// <summary>The year of the first row, where dates or weeks have none.</summary>
    public int? Year { get; init; }

    /// <summary>The encoding of a text file, such as <c>big5</c> or <c>shift_jis</c>.</summary>
    public string? Encoding { get; init; }

    /// <summary>The column of the dates on which each row's cases were reported. The rows of one time add up.</summary>
    public string? ReportedColumn { get; init; }

    /// <summary>The column of the dates on which each value was published. A later one replaces an earlier.</summary>
    public string? VersionColumn { get; init; }

    /// <summary>An ISO date or a time. Only what was known at its end is used.</summary>
    public string? AsOf { get; init; }

    /// <summary>With either of those columns, the delay after which a row counts as complete, in days for dates. By default it is found from the data.</summary>
    public double? MaxDelay { get; init; }
}
