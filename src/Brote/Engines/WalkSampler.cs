using Brote.Compilation;
using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>Draws the steps of a model's walks that are not parameters. For one thread.</summary>
internal sealed class WalkSampler
{
    private readonly int first;
    private readonly Rule[] rules;
    private readonly Workspace workspace;
    private readonly Rng rng = new(0);

    public WalkSampler(FlatModel model)
    {
        first = model.Parameters.Length;
        Inputs = new double[model.Inputs];
        var builder = new KernelBuilder(model.Pool, first) { IsSeldomRun = true };
        Earlier Of(Expr value) => value.Op == Op.Drawn ? new(value.Index, IsDrawn: true) : new(builder.AddressOf(value), IsDrawn: false);
        rules = Array.ConvertAll(
            model.DrawnSteps,
            step => new Rule(
                builder.AddressOf(step.Rule.Sd),
                builder.AddressOf(step.Rule.Memory),
                builder.AddressOf(step.Rule.Trend),
                builder.AddressOf(step.Rule.Degrees),
                Of(step.Last),
                Of(step.BeforeLast)
            )
        );
        workspace = builder.NewWorkspace();
    }

    /// <summary>What a run is given: the parameters, then the steps.</summary>
    public double[] Inputs { get; }

    public Span<double> Steps => Inputs.AsSpan(first);

    /// <summary>How many of the steps act by a time.</summary>
    public static int ActingBy(FlatModel model, double time) => model.DrawnSteps.Count(step => step.ActsFrom <= time);

    /// <summary>The inputs of one run. Without walks no random number is used.</summary>
    /// <param name="known">The parameters, and any first steps that are to be kept.</param>
    /// <param name="source">Seeds the draws.</param>
    public ReadOnlySpan<double> Complete(ReadOnlySpan<double> known, Rng source)
    {
        if (rules.Length == 0)
            return known;
        known.CopyTo(Inputs);
        ReadParameters();
        rng.Reseed(source.NextSeed(), Purpose.Walk);
        Draw(known.Length - first, rules.Length, rng);
        return Inputs;
    }

    /// <summary>Call when the parameters among the <see cref="Inputs"/> have been changed.</summary>
    public void ReadParameters() => workspace.SetParameters(Inputs.AsSpan(0, first));

    /// <summary>Draws some steps again, given those before them.</summary>
    public void Draw(int from, int to, Rng random)
    {
        for (var index = from; index < to; index++)
        {
            var rule = rules[index];
            var last = Value(rule.Last);
            var memory = workspace[rule.Memory];
            var centre = memory * last + workspace[rule.Trend] * (last - memory * Value(rule.BeforeLast));
            var innovation = double.IsPositiveInfinity(workspace[rule.Degrees])
                ? random.Normal()
                : new Distribution(Family.StudentT, workspace[rule.Degrees], 0, 1).Sample(random);
            Inputs[first + index] = workspace[rule.Sd] >= 0 ? centre + workspace[rule.Sd] * innovation : double.NaN;
        }
    }

    private double Value(Earlier step) => step.IsDrawn ? Inputs[step.Place] : workspace[step.Place];

    /// <summary>A step that is drawn, by its place among the inputs; or another, by its address.</summary>
    private readonly record struct Earlier(int Place, bool IsDrawn);

    /// <summary>Addresses in the workspace.</summary>
    private readonly record struct Rule(int Sd, int Memory, int Trend, int Degrees, Earlier Last, Earlier BeforeLast);
}
