using Brote.Data;

namespace Brote.Networks;

internal static class MatrixMarketFile
{
    public static bool Read(InputFile file, GraphBuilder builder)
    {
        using var rows = new DelimitedRows(file, DelimitedRows.Spaces, "%");
        rows.Next();
        var banner = rows.Cells().Select(word => word.ToLowerInvariant()).ToList();
        bool dense = banner.Contains("array");
        bool pattern = banner.Contains("pattern");
        bool symmetric = !banner.Contains("general");
        bool hasWeights = false;
        double Number(int cell) =>
            NumberText.Read(rows[cell]).WithPoint is var value && !double.IsNaN(value)
                ? value
                : throw new InputException($"{file.Name}, line {rows.Line}: expected a number, found {Text.Quote(rows[cell].ToString())}.");
        int Node(int cell) =>
            Number(cell) is var number && double.IsInteger(number) && number >= 1 && number <= builder.Names.Count
                ? (int)number - 1
                : throw new InputException(
                    $"{file.Name}, line {rows.Line}: {Text.Exact(number)} is not a row from 1 to {builder.Names.Count}."
                );

        while (rows.Next() && rows.IsComment) { }
        var size = Number(0);
        if (size != Number(1))
            throw new InputException(
                $"{file.Name}, line {rows.Line}: an adjacency matrix is square, but this one is {Text.Exact(size)} by {Text.Exact(Number(1))}."
            );
        var expected =
            !dense ? Number(2)
            : symmetric ? size * (size + 1) / 2
            : size * size;
        builder.NumberNodes(size);
        builder.Directed = !symmetric;
        int row = 0;
        int column = 0;
        long entries = 0;
        while (rows.Next())
        {
            if (rows.IsComment || ++entries > expected)
                continue;
            var weight = pattern ? 1 : Number(dense ? 0 : 2);
            hasWeights |= weight is not (0 or 1);
            if (!dense)
            {
                row = Node(0);
                column = Node(1);
            }
            if (weight != 0)
                builder.Add(row, column, weight, rows.Line);
            // A dense matrix runs down each column, from the diagonal if it is symmetric.
            if (dense && ++row == size)
                row = ++column * (symmetric ? 1 : 0);
        }
        if (entries != expected)
            throw new InputException($"{file.Name} declares {Text.Count(expected)} entries but has {Text.Count(entries)}.");
        return hasWeights;
    }
}
