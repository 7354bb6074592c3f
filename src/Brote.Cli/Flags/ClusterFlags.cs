using System.CommandLine;
using Brote.Runs;

namespace Brote.Cli.Flags;

internal sealed class ClusterFlags(Verb verb)
{
    private readonly Option<string?> cluster = verb.Choice(
        "--cluster",
        "Run the same work as a job array; the current folder and any --out must be shared with the nodes",
        "slurm"
    );
    private readonly Option<string?> partition = verb.Option<string?>("--partition", "Slurm's partition", "NAME");
    private readonly Option<string?> time = verb.Option<string?>("--time", "Slurm's time limit for each task", "LIMIT");
    private readonly Option<string?> memory = WithAlias(
        verb.Option<string?>("--memory", "Slurm's memory for each task, such as 2G", "SIZE"),
        "--mem"
    );
    private readonly Option<int?> tasks = verb.Option<int?>("--tasks", "The most tasks in one array [default: 32]", "N");
    private readonly Option<string[]> more = verb.Option<string[]>(
        "--sbatch",
        "One more argument for sbatch, as in --sbatch=--account=lab (repeatable)",
        "ARG"
    );

    public SlurmCluster? Read(ParseResult args, Terminal terminal)
    {
        if (args.GetValue(cluster) is null)
        {
            return
                new Option[] { partition, time, memory, tasks, more }.FirstOrDefault(option =>
                    args.GetResult(option) is { Implicit: false }
                )
                    is { } given
                ? throw new InputException($"{given.Name} is for Slurm; add --cluster slurm.")
                : null;
        }
        var process = Environment.ProcessPath!;
        return new SlurmCluster
        {
            Partition = args.GetValue(partition),
            Time = args.GetValue(time),
            Memory = args.GetValue(memory),
            Tasks = args.GetValue(tasks) ?? 32,
            SbatchArguments = args.GetValue(more) ?? [],
            Command =
                Path.GetFileNameWithoutExtension(process) == "dotnet"
                    ? [process, Path.Combine(AppContext.BaseDirectory, "Brote.Cli.dll")]
                    : [process],
            OnNotice = terminal.Notice,
        };
    }

    /// <summary>The words of the cluster flags that were given, but for --cluster itself.</summary>
    public Dictionary<string, string[]> Given(ParseResult args) =>
        new Option[] { partition, time, memory, tasks, more }
            .Where(option => args.GetResult(option) is { Implicit: false })
            .ToDictionary(option => option.Name, option => args.GetResult(option)!.Tokens.Select(token => token.Value).ToArray());

    /// <summary>For work that has no run folder: if it stops early, its command line is kept for <c>brote resume</c>.</summary>
    public SlurmCluster? ReadResumable(ParseResult args, Terminal terminal, long seed)
    {
        void Keep(string scratch)
        {
            StoredCommand.Of(args, seed).Save(scratch);
            terminal.Notice(StoredCommand.Advice(scratch));
        }
        return Read(args, terminal) is { } given ? given with { OnKept = Keep } : null;
    }

    private static Option<string?> WithAlias(Option<string?> option, string alias)
    {
        option.Aliases.Add(alias);
        return option;
    }
}
