using System.Globalization;
using System.IO.Compression;
using ExcelDataReader;

namespace Brote.Data;

/// <summary>Rows of one sheet of an xlsx or xls workbook, with numbers and dates spelt in a form that cannot be misread.</summary>
internal sealed class WorkbookRows : RowReader
{
    private readonly string fileName;
    private readonly IExcelDataReader reader;
    private string[] cells = [];

    public WorkbookRows(InputFile file, string? sheet)
    {
        fileName = file.Name;
        var bytes = file.ReadBytes(Limits.WorkbookBytes);
        reader = Guarded(() =>
        {
            RefuseHugeArchive(bytes);
            return ExcelReaderFactory.CreateReader(bytes);
        });
        var visible = new List<string>();
        do
        {
            Sheets.Add(reader.Name ?? "");
            if (reader.VisibleState is null or "visible" && reader.FieldCount > 0)
                visible.Add(Sheets[^1]);
        } while (Guarded(reader.NextResult));

        var chosen = sheet is null ? Math.Max(0, Sheets.IndexOf(visible.FirstOrDefault() ?? "")) : Find(sheet);
        reader.Reset();
        for (var i = 0; i < chosen; i++)
            reader.NextResult();
        Sheet = Sheets[chosen];
        OtherSheets = [.. visible.Where(name => name != Sheet)];
    }

    public string Sheet { get; }

    public string[] OtherSheets { get; }

    public override int Count => cells.Length;

    public override bool IsComment => cells is [['#', ..], ..];

    private List<string> Sheets { get; } = [];

    public override ReadOnlySpan<char> this[int index] => index < cells.Length ? cells[index] : [];

    public override bool Next()
    {
        while (Guarded(reader.Read))
        {
            Line++;
            cells = [.. Enumerable.Range(0, reader.FieldCount).Select(i => Spell(reader.GetValue(i)))];
            if (cells.Any(cell => cell.Length > 0))
                return true;
        }
        return false;
    }

    public override void Dispose() => reader.Dispose();

    private static string Spell(object? value) =>
        value switch
        {
            // A fourth decimal shows that the point in 1.234 does not group thousands.
            double number when Text.Exact(number) is var text => NumberText.Read(text).IsAmbiguous ? text + "0" : text,
            DateTime moment => Dates.Format(Dates.ToDays(moment)),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)?.Trim() ?? "",
        };

    private void RefuseHugeArchive(MemoryStream bytes)
    {
        if (bytes.GetBuffer()[0] != 'P')
            return;
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Read, leaveOpen: true))
        {
            if (archive.Entries.Sum(entry => (double)entry.Length) > Limits.FileBytes)
                throw new InputException(
                    $"{fileName} unpacks to more than {Text.Count(Limits.FileBytes >> 20)} MB, the limit. Save the sheet you need as CSV."
                );
        }
        bytes.Position = 0;
    }

    // Excel cuts sheet names at 31 characters, so the full name must find its sheet too.
    private int Find(string sheet)
    {
        var index = Sheets.IndexOf(sheet);
        if (index < 0)
            index = Sheets.FindIndex(name => Text.Fold(name) == Text.Fold(sheet));
        if (index < 0 && sheet.Length > 31)
            index = Sheets.FindIndex(name => Text.Fold(name) == Text.Fold(sheet.AsSpan(0, 31)));
        return index >= 0
            ? index
            : throw new InputException(
                $"{fileName} has no sheet {Text.Quote(sheet)}.{Text.Suggestion(sheet, Sheets)} Its sheets are {Text.List(Sheets.Select(Text.Quote), 12)}."
            );
    }

    // The library reports a damaged file with whatever exception its parser happens to meet.
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            throw new InputException(
                $"{fileName} cannot be read as an Excel workbook ({error.Message}). Unpack it, or save it as xlsx or CSV.",
                error
            );
        }
    }
}
