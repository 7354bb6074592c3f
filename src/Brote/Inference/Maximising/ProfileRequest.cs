using Brote.Inference.Maximising;

namespace Brote.Inference;

/// <summary>What is to be profiled, and where.</summary>
internal sealed record ProfileRequest(string Name, double? From, double? To, int? Points)
{
    private const int UsualPoints = 25;
    private const int MaxPoints = 10_000;

    public int Count => Points ?? UsualPoints;

    /// <summary>Its place among the parameters and constant lets.</summary>
    /// <exception cref="InputException">The request does not suit the model.</exception>
    public int Check(FitProblem problem, ParameterSpace space)
    {
        var column = Array.IndexOf(space.Plan.Names, Name);
        if (
            column < 0
            || space.Model.Parameters.ElementAtOrDefault(column) is { IsPart: true }
            || new ProfiledQuantity(space, column) is not { Varies: true } quantity
        )
        {
            var names = space
                .Plan.Names.Except(space.Model.Parameters.Where(parameter => parameter.IsPart).Select(parameter => parameter.Name))
                .Where(name => name != Name)
                .ToList();
            if (names.Find(name => name.StartsWith(Name + "[", StringComparison.Ordinal)) is { } element)
                throw new InputException($"{Text.Quote(Name)} has several elements. Name one, such as {Text.Quote(element)}.");
            if (problem.Model.Settings.Assignments.Any(assignment => assignment.Split('=')[0].Trim() == Name))
                throw new InputException($"--set fixes {Text.Quote(Name)}, so it has no profile. Leave that --set out.");
            throw new InputException(
                $"{Text.Quote(Name)} is not estimated, so it has no profile.{Text.Suggestion(Name, names)} "
                    + $"Name a parameter that has a prior, or a constant let that depends on one: {Text.List(names, conjunction: "or")}."
            );
        }
        Require.InRange(Points, problem.IsFiltered ? 2 * AdjustedProfile.FewestPoints : 2, MaxPoints, "--points");
        if (From is null != To is null)
            throw new InputException("--from and --to go together. Give both, or neither for a range that covers the interval.");
        if (From is not { } from || To is not { } to)
            return column;
        if (!(from < to) || !double.IsFinite(to - from))
            throw new InputException("--from must be a number below --to.");
        var (low, high) = quantity.Bounds;
        if (from < low || to > high)
            throw new InputException(
                $"{Name} lies between {Text.Number(low)} and {Text.Number(high)}, so --from and --to must too. Its prior gives those bounds."
            );
        return column;
    }

    /// <summary>The levels of the values that were asked for, in order. Null if the range is left open.</summary>
    public double[]? Levels(ProfiledQuantity quantity, double estimate)
    {
        if (From is not { } from || To is not { } to)
            return null;
        double LevelAt(double value) =>
            quantity.LevelAt(value) is var level && double.IsInfinity(level) ? quantity.End(estimate, Math.Sign(level)) : level;
        return
        [
            .. Enumerable
                .Range(0, Count)
                .Select(index => LevelAt(index == Count - 1 ? to : from + (to - from) * index / (Count - 1)))
                .Order(),
        ];
    }
}
