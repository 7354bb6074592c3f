using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>People who are moved all at once, at a set time or at regular times.</summary>
/// <param name="Flow">The flow that this counts towards.</param>
/// <param name="From">The source compartment, or -1 for the outside world.</param>
/// <param name="To">The target compartment, likewise.</param>
/// <param name="Time">When it first happens.</param>
/// <param name="Amount">A share of the source, or a number of people.</param>
/// <param name="IsShare">Which of those it is.</param>
/// <param name="Place">Its name in the source.</param>
internal sealed record Move(int Flow, int From, int To, Expr Time, Expr Amount, bool IsShare, Place Place)
{
    /// <summary>The time between repeats; infinite for a single move.</summary>
    public required Expr Every { get; init; }

    public required Expr Until { get; init; }

    /// <summary>A scenario splits a move in two, one for the times before its change and one for those after.</summary>
    public (double From, double To) Window { get; init; } = (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Set by lowering: the transitions that carry it, by state of the source and then of the target. Their rates are zero.</summary>
    public int[][] Routes { get; init; } = [];

    /// <summary>Set by lowering: the chance of entering each of the target's states.</summary>
    public Expr[] Chances { get; init; } = [];

    public bool Repeats => !Every.Is(double.PositiveInfinity);

    public IEnumerable<Expr> Expressions => [Time, Every, Until, Amount, .. Chances];

    /// <summary>What is wrong with these times, if anything, as a clause.</summary>
    public static string? FaultOfTimes(double first, double every, double until, Clock clock) =>
        !(every > 0) ? $"the time between repeats is {Text.Number(every)}; it must be positive"
        : double.IsNaN(first) || double.IsNegativeInfinity(first) || double.IsNaN(until) ? "a time is not a number"
        : first < 0 && double.IsInfinity(every) ? $"the time is {clock.Label(first)}, before the model starts"
        : until < first ? $"the repeats end at {clock.Label(until)}, before they begin"
        : null;

    public string? FaultOfAmount(double amount) =>
        IsShare ? (amount is >= 0 and <= 1 ? null : $"the share is {Text.Number(amount)}; it must lie from 0 to 1")
        : amount is >= 0 and <= Limits.People ? null
        : $"the count is {Text.Number(amount)}; it must be a number from 0 up";

    public Move Map(Func<Expr, Expr> map) =>
        this with
        {
            Time = map(Time),
            Every = map(Every),
            Until = map(Until),
            Amount = map(Amount),
            Chances = [.. Chances.Select(map)],
        };
}
