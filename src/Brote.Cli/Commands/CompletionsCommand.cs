using System.CommandLine;

namespace Brote.Cli.Commands;

internal sealed class CompletionsCommand : Verb
{
    // Each script asks the program itself, so it never goes out of date. Where that has no answer, the shell offers files.
    private static readonly Dictionary<string, string> Scripts = new()
    {
        ["bash"] = """
            _brote() {
              mapfile -t COMPREPLY < <(brote completions --line="${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
              if [[ $COMP_WORDBREAKS == *=* ]]; then COMPREPLY=("${COMPREPLY[@]#--*=}"); fi
            }
            complete -o default -F _brote brote
            """,
        ["zsh"] = """
            _brote() {
              local -a found
              found=(${(f)"$(brote completions --line="${words[1,CURRENT]}" 2>/dev/null)"})
              if (( $#found )); then compadd -a found; else _files; fi
            }
            (( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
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
        // The parser completes '--method n' but not '--method=n'.
        var flag = word.StartsWith("--", StringComparison.Ordinal) ? word[..(word.IndexOf('=') + 1)] : "";
        word = word[flag.Length..];
        var earlier = typed[..^(flag.Length + word.Length)].TrimStart().Split(' ', 2).ElementAtOrDefault(1) ?? "";
        var rest = $"{earlier}{flag.Replace('=', ' ')}{word}";
        bool Fits(string label) =>
            label.StartsWith(word, StringComparison.Ordinal)
            && (word.StartsWith('-') ? label.StartsWith("--", StringComparison.Ordinal) : label[0] is not ('-' or '/'));
        foreach (var label in Offered(rest).Where(Fits))
            terminal.Line(flag + label);
    }

    private static List<string> Offered(string line)
    {
        try
        {
            var parsed = App.Root().Parse(line, new ParserConfiguration { ResponseFileTokenReplacer = null });
            return [.. parsed.GetCompletions(line.Length).Select(item => item.Label)];
        }
        // The parser cannot place its cursor in some half-typed lines, such as one with an open quote.
        catch (InvalidOperationException)
        {
            return [];
        }
    }
}
