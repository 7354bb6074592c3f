using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>One value that a delay can take, and its probability.</summary>
internal readonly record struct Atom(double Time, double Probability);

/// <summary>A sum of independent waits, and of a time from a table.</summary>
internal sealed record DelayLaw(Law[] Terms, Atom[] Table, Place Place)
{
    public IEnumerable<Expr> Arguments => Terms.SelectMany(term => term.Args);

    public bool IsSame(DelayLaw other) =>
        Terms.Select(term => term.Family).SequenceEqual(other.Terms.Select(term => term.Family))
        && Arguments.SequenceEqual(other.Arguments)
        && Table.SequenceEqual(other.Table);

    public DelayLaw Map(Func<Expr, Expr> map) => this with { Terms = [.. Terms.Select(term => term.Map(map))] };
}

/// <summary>The people who took some flows, counted when a delay has passed. Engines report it as one more flow, after the model's own.</summary>
internal sealed record Delay(int[] Flows, DelayLaw Law)
{
    /// <summary>In a scenario, the delay of those who take the flows from a time on.</summary>
    public (double From, DelayLaw Law)? Later { get; init; }

    public Delay Map(Func<Expr, Expr> map) =>
        this with
        {
            Law = Law.Map(map),
            Later = Later is { } later ? (later.From, later.Law.Map(map)) : null,
        };
}
