using System.Globalization;
using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Brote.Data;

/// <param name="Row">Counted from 1.</param>
/// <param name="Column">Counted from 0.</param>
internal readonly record struct CellAddress(int Row, int Column)
{
    private const int Letters = 26;

    public static CellAddress? Parse(ReadOnlySpan<char> text)
    {
        var digits = text.IndexOfAnyInRange('0', '9');
        if (digits <= 0 || !int.TryParse(text[digits..], NumberStyles.None, CultureInfo.InvariantCulture, out var row))
            return null;
        var column = 0;
        foreach (var letter in text[..digits])
            column = Letters * column + letter - 'A' + 1;
        return new CellAddress(row, column - 1);
    }

    public override string ToString()
    {
        var name = Text.Exact(Row);
        for (var rest = Column + 1; rest > 0; rest = (rest - 1) / Letters)
            name = (char)('A' + (rest - 1) % Letters) + name;
        return name;
    }
}

/// <summary>
/// Finds the cells of an xlsx file that hold an error, or a formula that a script wrote without working it out.
/// The workbook library takes both for empty cells.
/// </summary>
internal static class BrokenCells
{
    private static readonly XmlReaderSettings Settings = new() { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null };

    /// <summary>The text that stands for each.</summary>
    public static Dictionary<CellAddress, string> In(MemoryStream workbook, string sheet)
    {
        if (workbook.GetBuffer()[0] != 'P')
            return [];
        using var archive = new ZipArchive(new MemoryStream(workbook.GetBuffer(), 0, (int)workbook.Length));
        var book = Elements(archive, "xl/workbook.xml");
        var relation = Attribute(book.Find(element => element.Name.LocalName == "sheet" && Attribute(element, "name") == sheet), "id");
        var target = Attribute(
            Elements(archive, "xl/_rels/workbook.xml.rels").Find(element => Attribute(element, "Id") == relation),
            "Target"
        );
        if (target is null || archive.GetEntry(target.StartsWith('/') ? target[1..] : $"xl/{target}") is not { } entry)
            return [];
        var broken = new Dictionary<CellAddress, string>();
        var formulas = Scan(entry, broken);
        // XlsxWriter saves 0 for every formula, and asks the spreadsheet to work them out on opening.
        var zerosAreUnsaved =
            book.Exists(element => Attribute(element, "fullCalcOnLoad") is "1" or "true")
            && formulas.TrueForAll(formula => formula.Value is "" or "0");
        foreach (var formula in formulas.Where(formula => zerosAreUnsaved || formula.Value.Length == 0))
            broken[formula.Address] = Cell.UnsavedFormula;
        return broken;
    }

    private static List<XElement> Elements(ZipArchive archive, string path)
    {
        if (archive.GetEntry(path) is not { } entry)
            return [];
        using var stream = entry.Open();
        using var xml = XmlReader.Create(stream, Settings);
        return [.. XDocument.Load(xml).Descendants()];
    }

    private static string? Attribute(XElement? element, string name) =>
        element?.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;

    private static List<Formula> Scan(ZipArchiveEntry sheet, Dictionary<CellAddress, string> errors)
    {
        using var stream = sheet.Open();
        using var xml = XmlReader.Create(stream, Settings);
        var formulas = new List<Formula>();
        var address = new CellAddress(0, -1);
        string? type = null;
        var element = "";
        while (xml.Read())
        {
            var isValue = xml.NodeType == XmlNodeType.Text && element == "v";
            if (isValue && type == "e")
                errors[address] = xml.Value;
            if (isValue && formulas is [.., var last] && last.Address == address)
                formulas[^1] = last with { Value = xml.Value };
            if (xml.NodeType != XmlNodeType.Element)
                continue;
            element = xml.LocalName;
            if (element == "row")
            {
                var isNumbered = int.TryParse(xml.GetAttribute("r"), CultureInfo.InvariantCulture, out var row);
                address = new CellAddress(isNumbered ? row : address.Row + 1, -1);
            }
            else if (element == "c")
            {
                address = CellAddress.Parse(xml.GetAttribute("r")) ?? address with { Column = address.Column + 1 };
                type = xml.GetAttribute("t");
            }
            else if (element == "f" && type is not ("str" or "inlineStr"))
            {
                // A formula that gives text is left out, since it may rightly give none.
                formulas.Add(new Formula(address, ""));
            }
        }
        return formulas;
    }

    private sealed record Formula(CellAddress Address, string Value);
}
