namespace Brote.Reports;

/// <summary>A table of text, for a page or a terminal.</summary>
internal sealed record TextTable(string[] Headers, IEnumerable<string[]> Rows)
{
    public const string Absent = "–";

    public static string Cell(double? value, int digits = 4) =>
        value is { } number && !double.IsNaN(number) ? Text.Number(number, digits) : Absent;

    public static string Fixed(double? value, int decimals) =>
        value is { } number && !double.IsNaN(number) ? Text.Fixed(number, decimals) : Absent;

    public static string Count(double value) => double.IsFinite(value) ? Text.Count(Math.Floor(value)) : Absent;

    /// <summary>With enough digits to show an uncertainty of this size.</summary>
    public static string Within(double value, double sd) =>
        Cell(
            value,
            sd > 0 && value != 0 ? (int)Math.Clamp(Math.Floor(Math.Log10(Math.Abs(value))) - Math.Floor(Math.Log10(sd)) + 2, 3, 10) : 4
        );

    public static string Flagged(string cell, bool isProblem) => isProblem ? Page.Flag + cell : cell;
}
