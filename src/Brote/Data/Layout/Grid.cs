namespace Brote.Data;

internal sealed record Row(int Line, string[] Cells, bool IsComment = false)
{
    public string this[int index] => index < Cells.Length ? Cells[index] : "";
}

/// <summary>A file as rows of cells, before anything is known of its header: the one door through which every table is read.</summary>
internal sealed class Grid
{
    private const int SampleRows = 200;
    private const int SampleCells = 50_000;

    private readonly InputFile file;
    private readonly string commentMarks;

    public Grid(InputFile file, string? sheet = null, string commentMarks = "#")
    {
        (this.file, this.commentMarks, Sheet) = (file, commentMarks, sheet);
        if (sheet is not null && !file.IsWorkbook)
            throw new InputException($"{file.Name} is not a workbook, so it has no sheet {Text.Quote(sheet)}.");
        if (!file.IsWorkbook)
            Delimiter = DetectDelimiter();
        using var reader = Open();
        if (reader is WorkbookRows workbook)
        {
            if (sheet is null && workbook.OtherSheets.Length > 0)
                Warnings.Add(
                    $"{Name}: read the first sheet, {Text.Quote(workbook.Sheet)}. --sheet chooses {Text.List(workbook.OtherSheets.Select(Text.Quote), 5, "or")}."
                );
            Sheet = workbook.Sheet;
        }
        Sample = TakeSample(reader);
        if (Sample.All(row => row.IsComment))
            throw new InputException($"{Name} has no rows of data.");
    }

    public string Name => file.Name;

    public string? Sheet { get; }

    /// <summary>Null in a workbook.</summary>
    public char? Delimiter { get; }

    /// <summary>The first rows, comments included.</summary>
    public List<Row> Sample { get; }

    public List<string> Warnings { get; } = [];

    public string Description =>
        Delimiter switch
        {
            null => $"workbook, sheet {Text.Quote(Sheet!)}",
            _ => $"{file.Encoding.WebName} text, separated by "
                + Delimiter switch
                {
                    ',' => "commas",
                    ';' => "semicolons",
                    '\t' => "tabs",
                    '|' => "bars",
                    _ => "spaces",
                },
        };

    public RowReader Open() =>
        Delimiter is { } delimiter ? new DelimitedRows(file, delimiter, commentMarks) : new WorkbookRows(file, Sheet);

    public string Place(int line) => Delimiter is null ? $"{Name}, sheet {Text.Quote(Sheet!)}, row {line}" : $"{Name}, line {line}";

    private static List<Row> TakeSample(RowReader reader)
    {
        var rows = new List<Row>();
        for (int taken = 0, cells = 0; taken < SampleRows && (cells < SampleCells || taken < 8) && reader.Next();)
        {
            var row = new Row(reader.Line, reader.Cells(), reader.IsComment);
            if (row.Cells is ["sep="] or [['s', 'e', 'p', '=', _]])
                continue;
            // Of a run of comments only the last matters, since it may be the header.
            if (row.IsComment && rows is [.., { IsComment: true }])
                rows[^1] = row;
            else
                rows.Add(row);
            if (!row.IsComment)
                (taken, cells) = (taken + 1, cells + row.Cells.Length);
        }
        return rows;
    }

    // The delimiter that most rows agree on and that leaves the most cells readable as numbers or dates.
    private char DetectDelimiter()
    {
        var (best, bestScore) = (',', 0.0);
        var start = new char[SampleCells];
        using (var text = file.OpenText())
            Array.Resize(ref start, text.ReadBlock(start));
        if (start is ['s', 'e', 'p', '=', var declared, '\r' or '\n', ..])
            return declared;
        foreach (var candidate in "\t;,| ")
        {
            if (!start.AsSpan().Contains(candidate))
                continue;
            using var reader = new DelimitedRows(file, candidate, commentMarks);
            var scores = new Dictionary<int, double>();
            for (int rows = 0, cells = 0; rows < SampleRows && cells < SampleCells && reader.Next();)
            {
                if (reader.IsComment)
                    continue;
                var readable = 0;
                for (var i = 0; i < reader.Count; i++)
                    readable += Cell.KindOf(reader[i]) is CellKind.Number or CellKind.Date ? 1 : 0;
                // Prose splits at its spaces and commas too, so a row with nothing readable counts for little.
                if (reader.Count > 1)
                    scores[reader.Count] =
                        scores.GetValueOrDefault(reader.Count) + (readable > 0 ? 1 : 0.3) + (double)readable / reader.Count;
                (rows, cells) = (rows + 1, cells + reader.Count);
            }
            var score = scores.Count == 0 ? 0 : (0.5 * scores.Values.Max() + 0.5 * scores.Values.Sum()) * (candidate == ' ' ? 0.78 : 1);
            if (score > bestScore)
                (best, bestScore) = (candidate, score);
        }
        return best;
    }
}
