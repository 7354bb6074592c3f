using Brote.Data;
using Brote.Symbolic;

namespace Brote.Models.Mistakes;

/// <summary>Times of change whose values show that a date was written as a number, however the value got there.</summary>
internal static class DateMistakes
{
    // Day / month / year, taken as a division, comes to less than this.
    private const double SmallQuotient = 0.1;

    public static IEnumerable<Mistake> Find(FlatModel model)
    {
        var values = new Evaluator(model.DefaultPoint());
        var seen = new HashSet<Expr>();
        foreach (var transition in model.Transitions.Where(transition => transition.SharedRate.Has(Uses.Time)))
        {
            var times = Expr.Nodes([transition.SharedRate])
                .Where(node => node.IsComparison && node.Args.Contains(model.Pool.Time))
                .SelectMany(node => node.Args)
                .Where(time => time.HasOnly(Uses.Fixed) && seen.Add(time));
            foreach (var advice in times.Select(time => Advice(values[time], model.Clock)).OfType<string>())
                yield return new Mistake(transition.Place.Note(advice));
        }
    }

    private static string? Advice(double time, Clock clock)
    {
        if (clock is { IsDated: true, Unit: "day" } && time is > 0 and < SmallQuotient)
            return $"A rate changes at t = {Text.Number(time)}, moments after the start. If a date such as 1/5/24 was meant, it was read as a division; write dates as 2024-01-05.";
        var digits = double.IsInteger(time) ? (int)Math.Clamp(time, 0, int.MaxValue) : 0;
        var isYear = clock is { Unit: "year", IsDated: true } && digits is >= 1800 and <= 2100;
        var date =
            isYear ? Dates.ToDays(digits, 1, 1)
            : digits is >= 18_000_000 and < 21_000_000 ? Dates.ToDays(digits / 10_000, digits / 100 % 100, digits % 100)
            : null;
        return date is { } day ? $"{digits} is that many {clock.Unit}s after t = 0. If it is a date, write {Dates.Format(day)}." : null;
    }
}
