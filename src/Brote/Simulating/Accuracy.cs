using Brote.Engines;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Simulating;

/// <summary>Chooses how finely a deterministic engine works when its output is for reading, not for a sampler.</summary>
internal static class Accuracy
{
    /// <summary>A tolerance of 1e-9.</summary>
    public const int FineOde = 3;

    private const double Wanted = 1e-4;
    private const int MaxHalvings = 12;

    /// <summary>For the fractional engine, halves the step until that changes no state by more than a part in 10,000, unless the model sets the step.</summary>
    public static int Refinement(
        EnginePlan plan,
        double[] point,
        double[] times,
        List<string> warnings,
        CancellationToken cancellation = default
    )
    {
        if (plan.Model.Engine is not FractionalChoice choice)
            return FineOde;
        if (choice.UsesPece || times[^1] / choice.Step > 10_000)
            return 0;
        var engine = (DeterministicEngine)plan.NewEngine();
        engine.Cancellation = cancellation;
        double[] probes = [.. Statistics.Spread(times.Length, 100).Select(index => times[index]), times[^1]];
        double[][]? Solve(int level)
        {
            engine.Refinement = level;
            var states = new List<double[]>();
            var going = engine.Start(point, times[^1]);
            while (going && states.Count < probes.Length && engine.Advance(probes[states.Count]))
                states.Add(engine.Output[..plan.Layout.States.Length]);
            return states.Count == probes.Length ? [.. states] : null;
        }

        var coarse = Solve(0);
        var change = 0.0;
        for (var level = 1; level <= MaxHalvings; level++)
        {
            var fine = Solve(level);
            change =
                coarse is null || fine is null
                    ? double.PositiveInfinity
                    : coarse
                        .Zip(fine)
                        .Max(pair =>
                            pair.First.Zip(
                                    pair.Second,
                                    (a, b) => Math.Abs(a - b) / (Math.Abs(b) + 1e-9 * pair.Second.Max(Math.Abs) + 1e-300)
                                )
                                .Max()
                        );
            if (choice.Step is { } step)
            {
                if (change is > 1e-3 and < double.PositiveInfinity)
                    warnings.Add(
                        $"Halving the fractional step of {Text.Number(step)} changes the solution by up to {Text.Percent(change)}. Leave the step out and it is chosen for you."
                    );
                return 0;
            }
            if (change < Wanted)
                return level;
            coarse = fine;
        }
        if (double.IsFinite(change))
            warnings.Add(
                $"The fractional solution still changes by {Text.Percent(change)} when its step is halved. A rate that jumps with a compartment can cause this."
            );
        return MaxHalvings;
    }
}
