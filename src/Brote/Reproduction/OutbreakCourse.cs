using Brote.Engines;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Reproduction;

/// <summary>The size and peak of a whole outbreak. A figure that does not exist, like the final size of an endemic infection, is NaN.</summary>
internal readonly record struct Course(double FinalSize, double Peak, double PeakTime);

/// <summary>Follows a model until its outbreak is over.</summary>
internal sealed class OutbreakCourse
{
    private const int Stays = 2000;

    private readonly int[] cases;
    private readonly int[] infections;
    private readonly Expr[] breakTimes;
    private readonly bool canOnlyFade;

    /// <param name="model">Well mixed, with the engine to follow it on.</param>
    /// <param name="infection">Its infected states.</param>
    public OutbreakCourse(FlatModel model, Infection infection)
    {
        Plan = EnginePlans.Compile(model);
        cases = [.. Enumerable.Range(0, model.States.Length).Where(infection.IsCase)];
        var infecting = model.Transitions.Where((_, index) => infection.Infects[index]).ToList();
        infections = [.. infecting.Select(transition => model.States.Length + transition.Flow).Distinct()];

        bool IsDateLine(Expr node) =>
            node.IsComparison && node.Args.Contains(model.Pool.Time) && node.Args.Any(arg => arg.HasOnly(Uses.Fixed));
        var rates = model.Transitions.Select(transition => transition.SharedRate).ToList();
        breakTimes =
        [
            .. Expr.Nodes(rates.Where(rate => rate.Has(Uses.Time)))
                .Where(IsDateLine)
                .SelectMany(node => node.Args)
                .Where(arg => arg != model.Pool.Time),
        ];
        var late = new Rewriter(node =>
            IsDateLine(node) ? model.Pool.Constant(node[1] == model.Pool.Time && node.Op != Op.Equal ? 1 : 0)
            : node.Has(Uses.Time) ? null
            : node
        );
        var withoutCases = new Rewriter(node => node.Op == Op.State && infection.IsInfected[node.Index] ? model.Pool.Zero : null);
        var sources = infecting.Select(transition => transition.From).Where(source => source >= 0).ToHashSet();
        canOnlyFade =
            rates.All(rate => !late[rate].Has(Uses.Time))
            && infecting.All(transition => withoutCases[transition.SharedRate].Is(0))
            && !model.Transitions.Any(transition => sources.Contains(transition.To));
    }

    public EnginePlan Plan { get; }

    /// <param name="engine">An engine of <see cref="Plan"/>.</param>
    /// <param name="point">The parameters.</param>
    /// <param name="generations">The early rates, which set the time scales.</param>
    public Course? Follow(Engine engine, double[] point, NextGeneration generations)
    {
        var values = new Evaluator(point);
        var lastBreak = breakTimes.Select(time => values[time]).Where(double.IsFinite).Append(0).Max();
        var stay = generations.TimeScale;
        var fine = 0.25 * Math.Min(stay, 1 / generations.FastestRate);
        if (!(fine > 0 && double.IsFinite(stay)))
            return null;
        if (Plan.Model.Engine.Kind != EngineKind.Fractional)
            return Follow(engine, point, generations, 2 * lastBreak + Stays * stay, fine, lastBreak);

        // Memory makes a fractional outbreak fade too slowly to have an end, so only its peak is sought.
        Course? course = null;
        for (var horizon = lastBreak + 32 * stay; horizon < 1e6 * stay && !(course?.PeakTime < horizon / 8); horizon *= 4)
            course = Follow(engine, point, generations, horizon, fine, double.PositiveInfinity);
        return course is { PeakTime: >= 0 } found ? found with { FinalSize = double.NaN } : null;
    }

    private static double Sum(double[] output, int[] entries)
    {
        var sum = 0.0;
        foreach (var entry in entries)
            sum += output[entry];
        return sum;
    }

    private Course? Follow(Engine engine, double[] point, NextGeneration generations, double horizon, double fine, double lastBreak)
    {
        var stochastic = engine is StochasticEngine;
        if (!engine.Start(point, horizon) || !engine.Advance(0))
            return null;
        double time = 0,
            infected = Sum(engine.Output, cases),
            total = 0,
            byHalf = 0,
            peak = infected,
            peakTime = 0,
            reach = fine;
        var over = false;
        while (time < horizon && !over)
        {
            var (step, before) = (stochastic ? Math.Max(fine / 4, time / 400) : Math.Max(fine, time / 40), infected);
            if (!engine.Advance(time = Math.Min(horizon, time + step)))
                return null;
            (infected, total) = (Sum(engine.Output, cases), total + Sum(engine.Output, infections));
            if (time <= horizon / 2)
                byHalf = total;
            if (infected > peak)
                (peak, peakTime, reach) = (infected, time, 1.05 * step);
            over = canOnlyFade && time > lastBreak && infected <= before && infected <= 1e-7 * total;
            if (!over || lastBreak == 0 || infected == 0)
                continue;
            // However few cases are left when a lockdown ends, they start a new wave if they can.
            generations.At(engine.Output[..Plan.Model.States.Length], time);
            over = generations.R() < 1;
        }
        var finalSize = over || total - byHalf <= 1e-6 * total ? total : double.NaN;
        // Prevalence that only levels off has a height but no moment.
        if (!over && infected >= (1 - 1e-6) * peak && peakTime > 0)
            return new Course(
                finalSize,
                peakTime == horizon && double.IsNaN(finalSize) && !Plan.Model.IsClosed ? double.NaN : peak,
                double.NaN
            );
        if (stochastic)
            return new Course(finalSize, peak, peakTime);

        // The peak is found again on a finer grid, and then at the top of a parabola.
        const int Points = 40;
        Span<double> heights = stackalloc double[Points + 1];
        double from = Math.Max(0, peakTime - reach),
            gap = (Math.Min(horizon, peakTime + reach) - from) / Points;
        engine.Start(point, horizon);
        var top = 0;
        for (var i = 0; i <= Points && engine.Advance(from + i * gap); i++)
        {
            if ((heights[i] = Sum(engine.Output, cases)) > heights[top])
                top = i;
        }
        if (top is 0 or Points)
            return new Course(finalSize, heights[top], from + top * gap);
        double slope = (heights[top + 1] - heights[top - 1]) / 2,
            bend = 2 * heights[top] - heights[top + 1] - heights[top - 1];
        return new Course(finalSize, heights[top] + slope * slope / (2 * bend), from + (top + slope / bend) * gap);
    }
}
