namespace Brote.Data;

/// <summary>Which part of a file to read, and how. Needed only where the file leaves a choice.</summary>
public sealed record DataOptions
{
    /// <summary>Columns of values, each <c>HEADER</c> or <c>NAME=HEADER</c> for the observation of that name.</summary>
    public IReadOnlyList<string> Columns { get; init; } = [];

    /// <summary>The column of times, or the columns of year and week (or year, month and day) joined by commas.</summary>
    public string? TimeColumn { get; init; }

    /// <summary>Filters, each <c>HEADER=VALUE</c>. Several values for one header keep the rows that have any of them.</summary>
    public IReadOnlyList<string> Where { get; init; } = [];

    /// <summary>The sheet of a workbook; by default the first.</summary>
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
}
