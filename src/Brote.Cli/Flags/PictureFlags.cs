using System.CommandLine;
using Brote.Data;
using Brote.Reports;

namespace Brote.Cli.Flags;

/// <summary>Where to write a command's page and picture.</summary>
internal sealed class PictureFlags(Verb verb)
{
    private readonly Option<string?> report = verb.Option<string?>("--report", "Write a self-contained page", "FILE.html");
    private readonly Option<string?> plot = verb.Option<string?>("--plot", "Write a picture", "FILE.svg");
    private readonly LanguageFlag language = new(verb);

    /// <summary>Opens the files before the work, so that a bad path costs nothing.</summary>
    public Pictures Open(ParseResult args, string? defaultReport = null) =>
        new(args.GetValue(report) ?? defaultReport, args.GetValue(plot), language.Read(args));
}

internal sealed class Pictures : IDisposable
{
    private readonly (string Path, OutputFile File)? page;
    private readonly (string Path, OutputFile File)? picture;
    private readonly string language;

    public Pictures(string? pagePath, string? picturePath, string language)
    {
        this.language = language;
        if (picturePath is not null && Path.GetExtension(picturePath).ToLowerInvariant() is not (".svg" or ""))
            throw new InputException(
                $"--plot writes SVG, so its file should end in .svg, not {Text.Quote(Path.GetExtension(picturePath))}."
            );
        page = pagePath is null ? null : (pagePath, new OutputFile(pagePath));
        try
        {
            picture = picturePath is null ? null : (picturePath, new OutputFile(picturePath));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Write(Terminal terminal, Func<string> html, Func<string> svg)
    {
        foreach (var (target, make) in new[] { (page, html), (picture, svg) })
        {
            if (target is not var (path, file))
                continue;
            file.Append(Report.In(language, make));
            file.Commit();
            terminal.Notice($"Wrote {path}");
        }
    }

    public void Dispose()
    {
        page?.File.Dispose();
        picture?.File.Dispose();
    }
}
