using System.IO.Compression;
using System.IO.Hashing;

namespace Brote.Data;

/// <summary>The table in a zip archive.</summary>
/// <param name="Name">Its name in the archive.</param>
/// <param name="Bytes">Its content.</param>
/// <param name="WasChosen">The user named it.</param>
internal sealed record ZipMember(string Name, MemoryStream Bytes, bool WasChosen)
{
    private static readonly string[] DocumentExtensions = [".pdf", ".md", ".html", ".htm", ".doc", ".docx", ".rtf", ".png", ".jpg"];
    private static readonly string[] DocumentNames =
    [
        "readme",
        "read me",
        "licen",
        "leeme",
        "lisezmoi",
        "metadata",
        "datapackage",
        "codebook",
    ];

    /// <summary>Null if the archive is itself a workbook.</summary>
    public static ZipMember? Extract(InputFile file, string? sheet)
    {
        try
        {
            using var archive = new ZipArchive(file.OpenSeekable());
            if (
                archive.Entries.Any(entry =>
                    entry.FullName.StartsWith("xl", StringComparison.OrdinalIgnoreCase) && entry.FullName[2..] is ['/' or '\\', ..]
                )
            )
                return null;
            if ((archive.GetEntry("mimetype") ?? archive.GetEntry("[Content_Types].xml")) is not null)
                throw new InputException($"{file.Name} is an office document, but not an Excel workbook. Save its table as CSV or xlsx.");
            var files = archive
                .Entries.Where(entry => entry.Name is [not '.', ..] && !entry.FullName.StartsWith("__MACOSX", StringComparison.Ordinal))
                .ToList();
            var chosen = sheet is null ? [] : files.FindAll(entry => entry.FullName == sheet);
            if (chosen.Count == 0 && sheet is not null)
                chosen = files.FindAll(entry =>
                    Labels.Same(entry.Name, sheet) || Labels.Same(Path.GetFileNameWithoutExtension(entry.Name), sheet)
                );
            var member = chosen is [var named] ? named : OnlyTable(file.Name, files);
            return new ZipMember(member.FullName, Content(file.Name, member), chosen.Count == 1);
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException or IOException or ArgumentException)
        {
            throw new InputException(
                $"{file.Name} cannot be read as an Excel workbook or a zip archive ({error.Message}). Download it again, or unpack it yourself.",
                error
            );
        }
    }

    private static ZipArchiveEntry OnlyTable(string name, List<ZipArchiveEntry> files)
    {
        var tables = files.FindAll(entry => !DocumentExtensions.Contains(Path.GetExtension(entry.Name).ToLowerInvariant()));
        if (tables.Count > 1 && tables.FindAll(entry => !DocumentNames.Any(Text.Fold(entry.Name).Contains)) is { Count: > 0 } undocumented)
            tables = undocumented;
        return tables switch
        {
            [var only] => only,
            [] => throw new InputException($"{name} is a zip archive with no table in it."),
            _ => throw new InputException(
                $"{name} holds several files: {Text.List(tables.Select(entry => Text.Quote(entry.FullName)), 12)}. Choose one with --sheet, or unpack it."
            ),
        };
    }

    private static MemoryStream Content(string name, ZipArchiveEntry member)
    {
        if (member.IsEncrypted)
            throw new InputException($"{name} needs a password. Unpack it yourself.");
        using var stream = member.Open();
        var bytes = InputFile.Copy(name, stream, Limits.BufferedBytes);
        // ZipArchive does not compare a member with its checksum, so a damaged digit would pass.
        return Crc32.HashToUInt32(bytes.GetBuffer().AsSpan(0, (int)bytes.Length)) == member.Crc32
            ? bytes
            : throw new InvalidDataException("its checksum is wrong");
    }
}
