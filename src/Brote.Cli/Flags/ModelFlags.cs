using System.CommandLine;
using Brote.Models;

namespace Brote.Cli.Flags;

/// <summary>The model file and what changes it.</summary>
internal sealed class ModelFlags(Verb verb)
{
    private readonly Argument<string> path = verb.Argument<string>("MODEL", "A .epi file");
    private readonly Option<string[]> set = verb.Option<string[]>("--set", "Fix a parameter, estimated or not (repeatable)", "NAME=EXPR");
    private readonly Option<string?> engine = verb.Option<string?>(
        "--engine",
        "Override the model's engine line, such as gillespie or \"binomial(step = 0.25)\"",
        "TEXT"
    );
    private readonly Option<string?> network = verb.Option<string?>(
        "--network",
        "Run on a network: a file, or a random graph such as \"poisson(20)\"",
        "GRAPH"
    );
    private readonly Option<string?> firstCases = verb.Option<string?>(
        "--first-cases",
        "The nodes that start infected [default: random ones]",
        "A,B"
    );
    private readonly Option<string?> folder = verb.Option<string?>(
        "--model-folder",
        "Where the model's own files are [default: beside it]",
        "DIR"
    );
    private readonly GraphFlags graph = new(verb);

    public string Path(ParseResult args) => args.GetRequiredValue(path);

    /// <param name="args">The command line.</param>
    /// <param name="setChoosesPoint">--set leaves estimated parameters estimated.</param>
    public Model Load(ParseResult args, bool setChoosesPoint = false) => Load(args, Path(args), setChoosesPoint);

    /// <summary>Any model file, under the same flags.</summary>
    public Model Load(ParseResult args, string file, bool setChoosesPoint = false)
    {
        var assignments = args.GetValue(set) ?? [];
        var options = graph.Read(args);
        return Model.Load(
            file,
            new ModelOptions
            {
                Set = setChoosesPoint ? [] : assignments,
                At = setChoosesPoint ? assignments : [],
                Folder = args.GetValue(folder),
                Engine = args.GetValue(engine),
                Network = args.GetValue(network),
                Weighted = options.Weighted,
                EdgeColumns = options.EdgeColumns,
                FirstCases = args.GetValue(firstCases)?.Split(',', StringSplitOptions.TrimEntries) ?? [],
            }
        );
    }
}
