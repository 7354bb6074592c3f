using Brote.Data;

namespace Brote.Networks;

/// <summary>Adds the rows of an edge list to a graph, but not a last row of totals, which would make nodes of its labels.</summary>
internal sealed class EdgeTotals(Grid grid, GraphBuilder builder)
{
    private const int MinRowsInTotal = 3;

    private double sum;
    private int rows;
    private Suspect? suspect;

    /// <param name="from">One end.</param>
    /// <param name="to">The other.</param>
    /// <param name="written">The weight in the file, or NaN.</param>
    /// <param name="weight">The weight to use.</param>
    /// <param name="line">Its line.</param>
    public void Add(ReadOnlySpan<char> from, ReadOnlySpan<char> to, double written, double weight, int line)
    {
        if (suspect is not null)
            builder.Add(builder.Node(suspect.From), builder.Node(suspect.To), suspect.Weight, suspect.Line);
        suspect = null;
        var isSum = rows >= MinRowsInTotal && Math.Abs(written - sum) <= 1e-9 * sum;
        var isNewName = !char.IsAsciiDigit(from[0]) && !builder.Has(from);
        if (isNewName && ((isSum && !builder.Has(to)) || TotalWords.AreAllOf(from.ToString())))
            suspect = new Suspect(from.ToString(), to.ToString(), weight, line);
        else
            builder.Add(builder.Node(from), builder.Node(to), weight, line);
        sum += written;
        rows++;
    }

    public void Finish()
    {
        if (suspect is not null)
            builder.Warnings.Add($"{grid.Place(suspect.Line)}: left out a row of totals.");
    }

    private sealed record Suspect(string From, string To, double Weight, int Line);
}
