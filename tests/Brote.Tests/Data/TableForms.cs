using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace Brote.Tests.Data;

/// <summary>The boarding-school data as people, spreadsheets and ministries might have saved them.</summary>
internal static class TableForms
{
    private static readonly (DateTime Date, string Count)[] Rows =
    [
        .. File.ReadLines(Files.Example("boarding-school-1978.csv"))
            .Skip(1)
            .Select(line => (DateTime.Parse(line.Split(',')[0], CultureInfo.InvariantCulture), line.Split(',')[1])),
    ];

    private static readonly string Plain = Table("date,in_bed", "yyyy-MM-dd", "{0},{1}");

    public static Dictionary<string, byte[]> All =>
        new()
        {
            ["bom-crlf"] = [0xEF, 0xBB, 0xBF, .. Bytes(Plain.Replace("\n", "\r\n"))],
            ["old-mac"] = Bytes(Plain.Replace('\n', '\r').TrimEnd()),
            ["utf16"] = [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(Table("Date\tIN_BED ", "M/d/yyyy", "{0}\t{1}"))],
            ["utf16-no-mark"] = Encoding.BigEndianUnicode.GetBytes(Plain),
            ["windows-1252"] = Encoding.Latin1.GetBytes(
                "Año 1978; gripe en un internado\n\n"
                    + Table("Fecha;In bed;", "dd/MM/yy", "{0};{1},0;")
                    + ";;\nNota: niños en cama, según el \"BMJ\n"
            ),
            ["spaces"] = Bytes("# a comment, with \"one quote\n" + Table("  date   in_bed", "yyyyMMdd", "  {0}  {1}")),
            ["quoted"] = Bytes(
                Table("\"\",\"date\",\"note\",\"in_bed\"", "d MMMM yyyy", "\"1\",\"{0}\",\"5\"\" tall,\nor so\",\"{1}.00\"")
            ),
            ["stray-quotes"] = Bytes(Table("date,note,in_bed", "MMM d yyyy", "{0},5\" tall,{1}")),
            ["spanish"] = Bytes(Table("fecha|in_bed", "d 'de' MMM 'de' yyyy", "{0}|{1}").Replace("Jan", "enero").Replace("Feb", "febrero")),
            ["timestamps"] = Bytes(Table("date,in_bed", "yyyy-MM-dd'T23:30:00-05:00'", "{0},{1}")),
            ["serials"] = Bytes("date,in_bed\n" + string.Concat(Rows.Select(row => $"{(int)row.Date.ToOADate()},{row.Count}\n"))),
            ["parts"] = Bytes(Table("day,month,year,in_bed", "d,M,yyyy", "{0},{1}")),
            ["shuffled"] = Bytes(
                "sep=;\ndate;in_bed\n"
                    + string.Join("\n\n", Table("", "dd.MM.yyyy", "{0};{1}").Split('\n').OrderBy(line => line.Length).ThenDescending())
                    + "\nTotal;1559\n"
            ),
            ["no-header"] = Bytes(Plain["date,in_bed\n".Length..]),
            ["wide"] = Bytes(
                $"school,lat,{string.Join(',', Rows.Select(row => row.Date.ToString("M/d/yy", CultureInfo.InvariantCulture)))}\nours,54.1,{string.Join(',', Rows.Select(row => row.Count))}\n"
            ),
            ["gzip"] = Gzip(Bytes(Plain)),
            ["xlsx"] = Workbook(),
        };

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress))
            gzip.Write(bytes);
        return packed.ToArray();
    }

    private static IOrderedEnumerable<string> ThenDescending(this IOrderedEnumerable<string> lines) =>
        lines.ThenByDescending(line => line, StringComparer.Ordinal);

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static string Table(string header, string dates, string row) =>
        header
        + "\n"
        + string.Concat(
            Rows.Select(one =>
                string.Format(CultureInfo.InvariantCulture, row, one.Date.ToString(dates, CultureInfo.InvariantCulture), one.Count) + "\n"
            )
        );

    private static byte[] Workbook()
    {
        const string Main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"";
        const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        static string Text(string cell, string text) => $"<c r=\"{cell}\" t=\"inlineStr\"><is><t>{text}</t></is></c>";
        var parts = new Dictionary<string, string>
        {
            ["xl/workbook.xml"] =
                $"<workbook {Main} xmlns:r=\"{Relations}\"><sheets><sheet name=\"Flu\" sheetId=\"1\" r:id=\"rId1\"/></sheets></workbook>",
            ["xl/_rels/workbook.xml.rels"] =
                $"<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\"><Relationship Id=\"rId1\" Type=\"{Relations}/worksheet\" Target=\"worksheets/sheet1.xml\"/></Relationships>",
            ["xl/styles.xml"] =
                $"<styleSheet {Main}><cellXfs count=\"2\"><xf numFmtId=\"0\"/><xf numFmtId=\"14\" applyNumberFormat=\"1\"/></cellXfs></styleSheet>",
            ["xl/worksheets/sheet1.xml"] =
                $"<worksheet {Main}><sheetData><row r=\"1\">{Text("A1", "Influenza")}</row><row r=\"3\">{Text("B3", "Date")}{Text("C3", "In bed")}</row>"
                + string.Concat(
                    Rows.Select(
                        (row, i) =>
                            $"<row r=\"{i + 4}\"><c r=\"B{i + 4}\" s=\"1\"><v>{(int)row.Date.ToOADate()}</v></c><c r=\"C{i + 4}\"><v>{row.Count}</v></c></row>"
                    )
                )
                + "</sheetData></worksheet>",
        };
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (name, content) in parts)
            {
                using var entry = zip.CreateEntry(name).Open();
                entry.Write(Bytes(content));
            }
        }
        return packed.ToArray();
    }
}
