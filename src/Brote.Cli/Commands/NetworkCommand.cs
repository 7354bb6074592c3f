using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Cli.Inspecting;
using Brote.Data;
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
            EdgeListFile.Write(graph, file?.Stream ?? terminal.Output);
        file?.Commit();
        if (json)
            NetworkInspection.Of(graph).Show(terminal, json);
        else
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
            degrees = Argument<string>(
                "DEGREES",
                $"A file with one degree for each node, or {Text.List(DegreeLaw.Signatures.Select(law => law.Value is [] ? law.Key : $"{law.Key}({string.Join(", ", law.Value)})"), 20, "or")}"
            );
            nodes = Option<int?>("--nodes", "The number of nodes", "N");
            output = Option<string?>("--out", "Write the edges here instead of to standard output", "FILE");
            seed = new(this);
        }

        public override void Run(ParseResult args, Terminal terminal)
        {
            var text = args.GetRequiredValue(degrees);
            var count = args.GetValue(nodes);
            var given = DegreeLaw.LooksLikeOne(text) || DegreeLaw.Signatures.ContainsKey(text) ? null : ReadDegrees(text);
            var law = given is null ? DegreeLaw.Parse(text) : null;
            if (given is null ? count is null : (count ?? given.Length) != given.Length)
                throw new InputException(
                    given is null
                        ? "A random graph needs --nodes."
                        : $"{text} gives {Text.Count(given.Length, "degree")}, but --nodes is {count}. Leave out --nodes."
                );
            using var file = args.GetValue(output) is { } path ? new OutputFile(path) : null;
            var drawn = terminal.Seed(seed.Seed(args));
            Deliver(law?.Generate(count!.Value, drawn) ?? Graph.Generate(given!, drawn), file, WantsJson(args), terminal);
        }

        // A column, a row, or the last column of a table of nodes; or the numbers themselves, joined by commas.
        private static int[] ReadDegrees(string text)
        {
            var listed = !File.Exists(text) && text.Contains(',') && text.All(c => char.IsAsciiDigit(c) || c is ',' or ' ');
            var table = NumberTable.Read(
                new Grid(listed ? InputFile.FromText("the degrees", text.Replace(',', '\n')) : InputFile.Open(text))
            );
            var column = Array.FindIndex(table.ColumnLabels ?? [], label => Text.Fold(label) is "degree" or "degrees" or "k");
            if (table.Rows > 1 && table.Columns > 1 && column < 0)
                throw new InputException($"{text} has several columns of numbers. Call the one with the degrees 'degree'.");
            var values = table.Rows == 1 && column < 0 ? table.Values[0] : [.. table.Values.Select(row => row[Math.Max(column, 0)])];
            return
            [
                .. values.Select(value =>
                    double.IsInteger(value) && value is >= 0 and < int.MaxValue
                        ? (int)value
                        : throw new InputException($"{text}: {Text.Exact(value)} is not a degree.")
                ),
            ];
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
            Require.InRange(args.GetValue(fraction), 0, 1, "--fraction");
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
