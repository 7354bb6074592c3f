using System.Runtime.InteropServices;
using Brote.Data;
using Brote.Distributions;
using Brote.Numerics;

namespace Brote.Networks;

/// <summary>A family of random graphs with its arguments, such as <c>poisson(20)</c>.</summary>
internal sealed record DegreeLaw(string Name, double[] Arguments)
{
    public static IReadOnlyDictionary<string, string[]> Signatures { get; } =
        new Dictionary<string, string[]>
        {
            ["regular"] = ["k"],
            ["poisson"] = ["mean"],
            ["geometric"] = ["mean"],
            ["truncated_poisson"] = ["mean"],
            ["truncated_geometric"] = ["mean"],
            ["negbinomial"] = ["mean", "size"],
            ["logarithmic"] = ["p"],
            ["powerlaw"] = ["exponent", "min"],
            ["polylog"] = ["exponent", "cutoff"],
            ["erdos_renyi"] = ["mean"],
            ["complete"] = [],
        };

    /// <summary>What is wrong with the arguments, if anything.</summary>
    public string? Fault =>
        Name switch
        {
            "complete" => null,
            _ when !Arguments.All(double.IsFinite) => "its arguments must be numbers",
            "regular" => A >= 0 && double.IsInteger(A) ? null : "k must be a whole number",
            "logarithmic" => A is > 0 and < 1 ? null : "p must lie between 0 and 1",
            "powerlaw" => A > 1 && B >= 1 && double.IsInteger(B) ? null : "the exponent must be above 1 and min a whole number from 1",
            "polylog" => B > 0 ? null : "the cutoff must be positive",
            _ => Arguments.All(argument => argument > 0) ? null : "its arguments must be positive",
        };

    private double A => Arguments[0];

    private double B => Arguments[1];

    /// <summary>Whether the text is meant as a law rather than as a file's name.</summary>
    public static bool LooksLikeOne(string text) =>
        !File.Exists(text) && (text.Trim() == "complete" || (text.Contains('(') && text.TrimEnd().EndsWith(')')));

    public static DegreeLaw Parse(string text)
    {
        var parts = text.Split(['(', ',', ')'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        if (parts.Length == 0 || !Signatures.TryGetValue(parts[0], out var names))
            throw new InputException(Unknown(parts.FirstOrDefault("")));
        var arguments = names.Select(_ => double.NaN).ToArray();
        foreach (var (position, part) in parts.Skip(1).Index())
        {
            var sides = part.Split('=', StringSplitOptions.TrimEntries);
            var index = sides.Length == 2 ? Array.IndexOf(names, sides[0]) : position;
            if (index < 0 || index >= names.Length)
                throw new InputException($"{Text.Quote(text)}: write {parts[0]}({string.Join(", ", names)}).");
            arguments[index] = NumberText.Read(sides[^1]).WithPoint;
        }
        var law = new DegreeLaw(parts[0], arguments);
        return law.Fault is { } fault
            ? throw new InputException($"{Text.Quote(text)}: write {parts[0]}({string.Join(", ", names)}); {fault}.")
            : law;
    }

    public static string Unknown(string name) =>
        $"There is no random graph called {Text.Quote(name)}.{Text.Suggestion(name, Signatures.Keys)} Choose from {Text.List(Signatures.Keys, 20, "or")}.";

    public override string ToString() => Arguments.Length == 0 ? Name : $"{Name}({string.Join(", ", Arguments.Select(Text.Exact))})";

    public Graph Generate(int nodes, long seed)
    {
        if (nodes is < 1 or > Limits.Nodes)
            throw new InputException($"A network needs between 1 and {Text.Count(Limits.Nodes)} nodes, not {Text.Count(nodes)}.");
        if (Name == "complete")
            return Graph.Complete(nodes);
        var least = Name switch
        {
            "powerlaw" => B,
            "logarithmic" or "polylog" => 1,
            _ => A,
        };
        if (least > nodes - 1)
            throw new InputException(
                $"{this} needs more than {Text.Count(nodes)} nodes: none can have more than {Text.Count(nodes - 1)} neighbours."
            );
        if (least * nodes / 2 > Limits.Edges)
            throw new InputException(
                $"{this} on {Text.Count(nodes)} nodes would have more than {Text.Count(Limits.Edges)} edges, the limit."
            );
        var rng = new Rng(seed, Purpose.Graph);
        return Name == "erdos_renyi" ? ErdosRenyi(nodes, rng) : Pairing.Pair(DrawDegrees(nodes, rng), rng);
    }

    private double LogWeight(double k) =>
        Name switch
        {
            "regular" => k == A ? 0 : double.NegativeInfinity,
            "poisson" => Special.PoissonLogMass(k, A),
            "geometric" => k * Math.Log(A / (1 + A)),
            "negbinomial" => new Distribution(Family.NegBinomial, A, B).LogDensity(k),
            _ when k < (Name == "powerlaw" ? B : 1) => double.NegativeInfinity,
            "truncated_poisson" => Special.PoissonLogMass(k, A),
            "truncated_geometric" => (k - 1) * Math.Log(A / (1 + A)),
            "logarithmic" => (k - 1) * Math.Log(A) - Math.Log(k),
            "powerlaw" => -A * Math.Log(k / B),
            _ => -A * Math.Log(k) - (k - 1) / B,
        };

    // By inversion, among the degrees that are possible.
    private int[] DrawDegrees(int nodes, Rng rng)
    {
        var cumulative = new List<double>();
        double total = 0;
        double previous = 0;
        while (cumulative.Count < nodes)
        {
            var weight = Math.Exp(LogWeight(cumulative.Count));
            if (weight < previous && weight < 1e-20 * total)
                break;
            cumulative.Add(total += previous = weight);
        }
        int Draw() => cumulative.BinarySearch(rng.Uniform() * cumulative[^1]) is var found && found < 0 ? ~found : found;
        var degrees = new int[nodes];
        var odd = 0;
        foreach (ref var degree in degrees.AsSpan())
            odd ^= (degree = Draw()) & 1;
        for (var tries = 0; odd == 1 && tries < 1000; tries++)
        {
            var node = rng.Below(nodes);
            odd ^= degrees[node] & 1;
            odd ^= (degrees[node] = Draw()) & 1;
        }
        return degrees;
    }

    // Batagelj and Brandes (2005): jump from one edge to the next through the lower triangle.
    private Graph ErdosRenyi(int nodes, Rng rng)
    {
        var hazard = -Special.Log1P(-A / (nodes - 1));
        var ends = new List<int>((int)Math.Min(Array.MaxLength, A * nodes + 10 * Math.Sqrt(A * nodes)));
        var node = 1.0;
        var other = -1.0;
        while (true)
        {
            other += 1 + Math.Floor(rng.Exponential() / hazard);
            while (other >= node && node < nodes)
                other -= node++;
            if (node == nodes)
                break;
            ends.Add((int)node);
            ends.Add((int)other);
        }
        var (offsets, neighbours) = GraphBuilder.Compress(nodes, CollectionsMarshal.AsSpan(ends));
        return new Graph(nodes, offsets, neighbours);
    }
}
