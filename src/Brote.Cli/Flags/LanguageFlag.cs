using System.CommandLine;
using Brote.Reports;

namespace Brote.Cli.Flags;

/// <summary>The language of pages and pictures.</summary>
internal sealed class LanguageFlag(Verb verb)
{
    private readonly Option<string?> language = verb.Choice("--language", "Of reports and plots [default: en]", [.. Report.Languages]);

    public string Read(ParseResult args) => args.GetValue(language)?.ToLowerInvariant() ?? Report.Languages[0];
}
