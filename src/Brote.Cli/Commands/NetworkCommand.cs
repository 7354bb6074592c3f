using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Inspecting;
using Brote.Networks;

namespace Brote.Cli.Commands;

internal sealed class NetworkCommand : Verb
{
    public NetworkCommand()
        : base(
            "network",
            "Generate or sample a contact network",
            "brote network generate \"poisson(20)\" --nodes 10000 --out contacts.csv",
            hasJson: false
        )
    {
        Add(new Generate());
        Add(new Sample());
    }

    private static void Deliver(Graph graph, OutputFile? file, bool json, Terminal terminal)
    {
        if (file is not null || !json)
            graph.WriteCsv(file?.Stream ?? terminal.Output);
        file?.Commit();
        if (json)
            terminal.Write(Inspection.OfNetwork(graph).ToJson());
        terminal.Warn(graph.Warnings);
        terminal.Notice(
            $"{Text.Count(graph.Nodes, "node")}, {Text.Count(graph.Edges, "edge")}, mean degree {Text.Number(graph.MeanDegree)}."
        );
    }

    private sealed class Generate : Verb
    {
        private readonly Argument<string> degrees;
        private readonly Option<int?> nodes;
        private readonly Option<string?> output;
        private readonly SeedFlags seed;

        public Generate()
            : base(
                "generate",
                "Draw a random simple graph and write its edge list",
                "brote network generate \"negbinomial(20, 3)\" --nodes 10000 --out contacts.csv"
            )
        {
            degrees = Argument<string>("DEGREES", $"A file with one degree for each node, or {Text.List(Degrees.Laws, 20, "or")}");
            nodes = Option<int?>("--nodes", "The number of nodes", "N");
            output = Option<string?>("--out", "Write the edges here instead of to standard output", "FILE");
            seed = new(this);
        }

        public override void Run(ParseResult args, Terminal terminal)
        {
            var text = args.GetRequiredValue(degrees);
            var count = args.GetValue(nodes);
            var given = Degrees.IsLaw(text) ? null : Degrees.Read(text);
            if (given is null ? count is null : (count ?? given.Length) != given.Length)
                throw new InputException(
                    given is null
                        ? "A random graph needs --nodes."
                        : $"{text} gives {Text.Count(given.Length, "degree")}, but --nodes is {count}. Leave out --nodes."
                );
            using var file = args.GetValue(output) is { } path ? new OutputFile(path) : null;
            var drawn = terminal.Seed(seed.Seed(args));
            Deliver(
                given is null ? Graph.Generate(text, count!.Value, drawn) : Graph.Generate(given, drawn),
                file,
                WantsJson(args),
                terminal
            );
        }
    }

    private sealed class Sample : Verb
    {
        private readonly Argument<string> source;
        private readonly Option<string?> scheme;
        private readonly Option<string?> output;
        private readonly Option<int?> size;
        private readonly Option<int?> waves;
        private readonly Option<double?> fraction;
        private readonly GraphFlags graph;
        private readonly SeedFlags seed;

        public Sample()
            : base(
                "sample",
                "Keep the part of a network that a survey would see",
                "brote network sample contacts.csv --scheme snowball --size 10 --waves 2 --out survey.csv"
            )
        {
            source = Argument<string>("FILE", "The network");
            scheme = Choice(
                "--scheme",
                "Random nodes with the edges between them, random edges, or contacts traced from random nodes",
                "induced",
                "incident",
                "snowball"
            );
            scheme.Required = true;
            size = Option<int?>("--size", "How many nodes, edges or first nodes", "N");
            size.Aliases.Add("--nodes");
            size.Aliases.Add("--edges");
            fraction = Option<double?>("--fraction", "The same as a share of all [default: 0.1, or 0.01 for snowball]", "P");
            waves = Option<int?>("--waves", "For snowball [default: 2]", "N");
            output = Option<string?>("--out", "Write the edges here instead of to standard output", "FILE");
            graph = new(this);
            seed = new(this);
        }

        public override void Run(ParseResult args, Terminal terminal)
        {
            if (args.GetValue(fraction) is { } share and not (>= 0 and <= 1))
                throw new InputException($"--fraction must be from 0 to 1, not {Text.Number(share, 10)}.");
            var whole = Graph.Load(args.GetRequiredValue(source), graph.Read(args));
            var chosen = args.GetValue(scheme);
            terminal.Warn(whole.Warnings);
            var count =
                args.GetValue(size)
                ?? (int)
                    Math.Max(
                        1,
                        Math.Round(
                            (args.GetValue(fraction) ?? (chosen == "snowball" ? 0.01 : 0.1))
                                * (chosen == "incident" ? whole.Edges : whole.Nodes)
                        )
                    );
            using var file = args.GetValue(output) is { } path ? new OutputFile(path) : null;
            var drawn = terminal.Seed(seed.Seed(args));
            Deliver(
                chosen switch
                {
                    "induced" => GraphSampling.Induced(whole, count, drawn),
                    "incident" => GraphSampling.Incident(whole, count, drawn),
                    _ => GraphSampling.Snowball(whole, count, args.GetValue(waves) ?? 2, drawn),
                },
                file,
                WantsJson(args),
                terminal
            );
        }
    }
}
