using Brote.Data;

namespace Brote.Networks;

/// <summary>The two ways to give the degrees of a random graph: a law, or one degree for each node.</summary>
public static class Degrees
{
    /// <summary>The laws with their arguments, such as <c>poisson(mean)</c>.</summary>
    public static IReadOnlyList<string> Laws =>
        [.. DegreeLaw.Signatures.Select(law => law.Value is [] ? law.Key : $"{law.Key}({string.Join(", ", law.Value)})")];

    /// <summary>Whether the text is meant as a law, and not as a file.</summary>
    public static bool IsLaw(string text) => DegreeLaw.LooksLikeOne(text) || DegreeLaw.Signatures.ContainsKey(text);

    /// <summary>Reads a file with a column, a row or a table of nodes; or the numbers themselves, joined by commas.</summary>
    public static int[] Read(string text)
    {
        var listed = !File.Exists(text) && text.Contains(',') && text.All(c => char.IsAsciiDigit(c) || c is ',' or ' ');
        var table = NumberTable.Read(new Grid(listed ? InputFile.FromText("the degrees", text.Replace(',', '\n')) : InputFile.Open(text)));
        var column = Array.FindIndex(table.ColumnLabels ?? [], label => Text.Fold(label) is "degree" or "degrees" or "k");
        if (table.Rows > 1 && table.Columns > 1 && column < 0)
            throw new InputException($"{text} has several columns of numbers. Call the one with the degrees 'degree'.");
        var values = table.Rows == 1 && column < 0 ? table.Values[0] : [.. table.Values.Select(row => row[Math.Max(column, 0)])];
        return
        [
            .. values.Select(value =>
                double.IsInteger(value) && value is >= 0 and < int.MaxValue
                    ? (int)value
                    : throw new InputException($"{text}: {Text.Exact(value)} is not a degree.")
            ),
        ];
    }
}
