using System.CommandLine;

namespace Brote.Cli.Commands;

internal sealed class CompletionsCommand : Verb
{
    // Each script asks the program itself, so it never goes out of date. Where that has no answer, the shell offers files.
    private static readonly Dictionary<string, string> Scripts = new()
    {
        ["bash"] = """
            _brote() { mapfile -t COMPREPLY < <(brote completions --line="${COMP_LINE:0:COMP_POINT}" 2>/dev/null); }
            complete -o default -F _brote brote
            """,
        ["zsh"] = """
            _brote() {
              local -a found
              found=(${(f)"$(brote completions --line="${words[1,CURRENT]}" 2>/dev/null)"})
              if (( $#found )); then compadd -a found; else _files; fi
            }
            compdef _brote brote
            """,
        ["fish"] = """
            complete -c brote -a '(brote completions --line=(commandline -cp) 2>/dev/null)'
            """,
        ["powershell"] = """
            Register-ArgumentCompleter -Native -CommandName brote -ScriptBlock {
              param($word, $command, $cursor)
              $length = $cursor - $command.Extent.StartOffset
              brote completions "--line=$("$command".PadRight($length).Substring(0, $length))"
            }
            """,
    };

    private readonly Argument<string?> shell;
    private readonly Option<string?> line;

    public CompletionsCommand()
        : base(
            "completions",
            "Print a script that completes commands and flags in your shell",
            "source <(brote completions bash)",
            hasJson: false
        )
    {
        shell = Argument<string?>("SHELL", "The shell", ArgumentArity.ZeroOrOne).AcceptOnlyFromAmong([.. Scripts.Keys]);
        line = Option<string?>("--line", "What has been typed so far");
        line.Hidden = true;
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        if (args.GetValue(line) is not { } typed)
        {
            terminal.Line(Scripts[args.GetValue(shell) ?? throw new InputException($"Name a shell: {Text.List(Scripts.Keys, 5, "or")}.")]);
            return;
        }
        var word = typed[(typed.LastIndexOf(' ') + 1)..];
        var rest = typed.TrimStart().Split(' ', 2).ElementAtOrDefault(1) ?? "";
        var offered = App.Root()
            .Parse(rest, new ParserConfiguration { ResponseFileTokenReplacer = null })
            .GetCompletions(rest.Length)
            .Select(item => item.Label);
        foreach (
            var label in offered.Where(label =>
                label.StartsWith(word, StringComparison.Ordinal)
                && (word.StartsWith('-') ? label.StartsWith("--", StringComparison.Ordinal) : label[0] is not ('-' or '/'))
            )
        )
            terminal.Line(label);
    }
}
