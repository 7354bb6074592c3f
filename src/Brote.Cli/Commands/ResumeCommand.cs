using System.CommandLine;
using System.Globalization;
using Brote.Cli.Flags;

namespace Brote.Cli.Commands;

internal sealed class ResumeCommand : Verb
{
    private readonly Argument<string> folder;
    private readonly Option<int?> threads;
    private readonly LanguageFlag language;
    private readonly ClusterFlags cluster;

    public ResumeCommand()
        : base(
            "resume",
            "Finish an interrupted fit, profile or cluster job, with the very numbers that an unbroken one gives",
            "brote resume flu-fit"
        )
    {
        folder = Argument<string>("DIR", "The run folder, or the folder that a profile or a cluster job kept");
        threads = Option<int?>("--threads", "[default: one for each core]", "N");
        language = new(this);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var path = args.GetRequiredValue(folder);
        if (StoredCommand.Load(path) is { } stored)
        {
            var changes = cluster.Given(args);
            if (args.GetValue(threads) is { } count)
                changes[threads.Name] = [count.ToString(CultureInfo.InvariantCulture)];
            Repeat(stored, changes, terminal);
            return;
        }
        FitCommand.Show(
            path,
            language.Read(args),
            cluster.Read(args, terminal),
            null,
            WantsJson(args),
            terminal,
            run => run.Resume(args.GetValue(threads), terminal.Cancellation)
        );
    }

    // Cluster flags that are given now, such as a longer --time, replace those of the first try.
    private static void Repeat(StoredCommand stored, Dictionary<string, string[]> changes, Terminal terminal)
    {
        var words = new List<string>();
        for (var index = 0; index < stored.Arguments.Length; index++)
        {
            var word = stored.Arguments[index];
            if (changes.ContainsKey(word == "--mem" ? "--memory" : word))
                index++;
            else
                words.Add(word == "--sbatch" ? $"{word}={stored.Arguments[++index]}" : word);
        }
        words.AddRange(changes.SelectMany(change => change.Value.Select(value => $"{change.Key}={value}")));
        if (!Directory.Exists(stored.Folder))
            throw new InputException($"The command was given in {stored.Folder}, which is no longer there.");
        Directory.SetCurrentDirectory(stored.Folder);
        var parsed = App.Parse(words);
        if (parsed.Errors is [var error, ..])
            throw new InputException($"The stored command cannot be given again: {error.Message}");
        ((Verb)parsed.CommandResult.Command).Run(parsed, terminal);
    }
}
