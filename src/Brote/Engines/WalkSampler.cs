using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>Draws the steps of a model's walks that are not parameters. For one thread.</summary>
internal sealed class WalkSampler(FlatModel model)
{
    private readonly DrawnStep[] steps = model.DrawnSteps;
    private readonly int first = model.Parameters.Length;
    private readonly Rule[] rules = new Rule[model.DrawnSteps.Length];
    private readonly Rng rng = new(0);

    /// <summary>What a run is given: the parameters, then the steps.</summary>
    public double[] Inputs { get; } = new double[model.Inputs];

    public Span<double> Steps => Inputs.AsSpan(first);

    /// <summary>How many of the steps act by a time.</summary>
    public static int ActingBy(FlatModel model, double time) => model.DrawnSteps.Count(step => step.ActsFrom <= time);

    /// <summary>The inputs of one run. Without walks they are the parameters themselves, and no random number is used.</summary>
    /// <param name="known">The parameters, and any first steps that are to be kept.</param>
    /// <param name="source">Seeds the draws.</param>
    public ReadOnlySpan<double> Complete(ReadOnlySpan<double> known, Rng source)
    {
        if (steps.Length == 0)
            return known;
        known.CopyTo(Inputs);
        var values = new Evaluator(Inputs);
        for (var index = 0; index < steps.Length; index++)
        {
            var step = steps[index];
            var rule = step.Rule;
            Earlier Of(Expr value) => value.Op == Op.Drawn ? new(value.Index, 0) : new(-1, values[value]);
            rules[index] = new Rule(
                values[rule.Sd],
                values[rule.Memory],
                values[rule.Trend],
                values[rule.Degrees],
                Of(step.Last),
                Of(step.BeforeLast)
            );
        }
        rng.Reseed(source.NextSeed(), Purpose.Walk);
        Draw(known.Length - first, steps.Length, rng);
        return Inputs;
    }

    /// <summary>Draws some steps again, given those before them and the parameters of the last <see cref="Complete"/>.</summary>
    public void Draw(int from, int to, Rng random)
    {
        for (var index = from; index < to; index++)
        {
            var rule = rules[index];
            var last = Value(rule.Last);
            var centre = rule.Memory * last + rule.Trend * (last - rule.Memory * Value(rule.BeforeLast));
            var innovation = double.IsPositiveInfinity(rule.Degrees)
                ? random.Normal()
                : new Distribution(Family.StudentT, rule.Degrees, 0, 1).Sample(random);
            Inputs[first + index] = rule.Sd >= 0 ? centre + rule.Sd * innovation : double.NaN;
        }
    }

    private double Value(Earlier step) => step.Input >= 0 ? Inputs[step.Input] : step.Value;

    /// <summary>A step that is drawn, by its place among the inputs; or -1 and its value.</summary>
    private readonly record struct Earlier(int Input, double Value);

    private readonly record struct Rule(double Sd, double Memory, double Trend, double Degrees, Earlier Last, Earlier BeforeLast);
}
