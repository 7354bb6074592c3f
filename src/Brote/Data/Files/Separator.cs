namespace Brote.Data;

/// <summary>Decides which character separates the cells of a text file.</summary>
/// <param name="Mark">The character.</param>
/// <param name="Reason">The evidence for it.</param>
/// <param name="EndsInAttributes">Rows end in a Python dictionary, as NetworkX writes them.</param>
internal sealed record Separator(char Mark, string Reason, bool EndsInAttributes = false)
{
    private const string Candidates = "\t;,| ";

    // Prose splits at its spaces and commas too, so a row with no number or date counts for little, and spaces for less than the others.
    private const double ProseRowWeight = 0.3;
    private const double SpaceWeight = 0.78;
    private const double LargeMajority = 0.8;

    public string Name =>
        Mark switch
        {
            ',' => "commas",
            ';' => "semicolons",
            '\t' => "tabs",
            '|' => "bars",
            DelimitedRows.Spaces => "spaces",
            _ => Text.Quote(Mark.ToString()),
        };

    public static Separator Of(InputFile file, string commentMarks)
    {
        var start = file.ReadStart(Grid.SampleCells);
        if (start is ['s', 'e', 'p', '=', var declared, '\r' or '\n', ..])
            return new(declared, "the first line says so");
        if (BeforeAttributes(start, commentMarks) is { } before)
            return new(before, "they come before the attributes that end each row", EndsInAttributes: true);
        var trials = new List<Trial>();
        foreach (var candidate in Candidates)
        {
            if (start.Contains(candidate))
                trials.Add(Try(file, candidate, commentMarks));
        }
        var best = trials.MaxBy(trial => trial.Score);
        if (best is null || best.Score == 0)
            return new(',', "no row has more than one cell");
        if (
            best.Mark == ','
            && trials.Find(trial => trial.Mark != DelimitedRows.Spaces && trial.ExplainsCommas && trial.Rows >= best.Rows) is { } other
        )
            return new(other.Mark, "they split every row, and the commas lie within numbers");
        return new(best.Mark, "they split the rows most evenly into numbers and dates");
    }

    private static char? BeforeAttributes(string start, string commentMarks)
    {
        if (!start.Contains('{'))
            return null;
        var lines = start.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        var rows = Array.FindAll(lines, line => !commentMarks.Contains(line[0]));
        var marks = rows.Where(row => row[^1] == '}' && row.IndexOf('{') > 0).Select(row => row[row.IndexOf('{') - 1]).ToList();
        return marks.Count > 0 && marks.Count >= LargeMajority * rows.Length && Candidates.Contains(marks[0]) ? marks[0] : null;
    }

    // A good separator is one that most rows agree on and that leaves the most cells readable as numbers or dates.
    private static Trial Try(InputFile file, char candidate, string commentMarks)
    {
        using var reader = new DelimitedRows(file, candidate, commentMarks);
        var scoreByWidth = new Dictionary<int, double>();
        var splitRows = 0;
        var withCommas = 0;
        var numbersWithCommas = 0;
        int rows = 0;
        int cells = 0;
        while (rows < Grid.SampleRows && cells < Grid.SampleCells && reader.Next())
        {
            if (reader.IsComment)
                continue;
            rows++;
            cells += reader.Count;
            if (reader.Count < 2)
                continue;
            var readable = 0;
            for (var i = 0; i < reader.Count; i++)
            {
                var isReadable = Cell.KindOf(reader[i]) is CellKind.Number or CellKind.Date;
                var hasComma = reader[i].Contains(',');
                readable += isReadable ? 1 : 0;
                withCommas += hasComma ? 1 : 0;
                numbersWithCommas += hasComma && isReadable ? 1 : 0;
            }
            splitRows++;
            scoreByWidth[reader.Count] =
                scoreByWidth.GetValueOrDefault(reader.Count) + (readable > 0 ? 1 : ProseRowWeight) + (double)readable / reader.Count;
        }
        var score = scoreByWidth.Count == 0 ? 0 : (scoreByWidth.Values.Max() + scoreByWidth.Values.Sum()) / 2;
        var explainsCommas = candidate != ',' && numbersWithCommas > 0 && 2 * numbersWithCommas >= withCommas;
        return new Trial(candidate, candidate == DelimitedRows.Spaces ? SpaceWeight * score : score, splitRows, explainsCommas);
    }

    private sealed record Trial(char Mark, double Score, int Rows, bool ExplainsCommas);
}
