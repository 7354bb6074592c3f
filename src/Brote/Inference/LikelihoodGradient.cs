using System.Runtime.CompilerServices;
using Brote.Inference.Observing;

namespace Brote.Inference;

/// <summary>
/// The log-likelihood of a model with many parameters, and its exact gradient. That comes from a sweep backwards wherever one works,
/// and otherwise from forward sensitivities, a few parameters at a time so that memory does not grow with their square. For one thread.
/// </summary>
internal sealed class LikelihoodGradient(LikelihoodPlans plans, Stop[] stops, int refinement, CancellationToken cancellation)
{
    private readonly ReverseLikelihood? reverse = plans.GoesBackwards
        ? new ReverseLikelihood(plans.Reverse(stops), stops, refinement, cancellation: cancellation)
        : null;

    private readonly Lazy<PathLikelihood> plain = new(() =>
        new PathLikelihood(plans.Plain, stops, cancellation) { Refinement = refinement }
    );
    private readonly Lazy<PathLikelihood> forward = new(() =>
        new PathLikelihood(plans.WithGradient, stops, cancellation) { Refinement = refinement }
    );
    private double[] slots = [];
    private double[] before = [];

    /// <param name="parameters">The point.</param>
    /// <param name="gradient">The derivatives are added to it, unless it is empty.</param>
    /// <param name="floor">Below this, it may give −∞.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(ReadOnlySpan<double> parameters, Span<double> gradient, double floor = double.NegativeInfinity)
    {
        if (reverse is null)
            return gradient.IsEmpty ? plain.Value.Evaluate(parameters, default) : Forwards(parameters, gradient);
        if (before.Length < gradient.Length)
            before = new double[gradient.Length];
        gradient.CopyTo(before);
        var value = reverse.Evaluate(parameters, gradient);
        if (!double.IsNaN(value))
            return value;

        // Most such points are impossible or hopeless, which the value alone shows at less cost.
        value = plain.Value.Evaluate(parameters, default);
        if (value < floor)
            return double.NegativeInfinity;
        before.AsSpan(0, gradient.Length).CopyTo(gradient);
        return gradient.IsEmpty || !double.IsFinite(value) ? value : Forwards(parameters, gradient);
    }

    private double Forwards(ReadOnlySpan<double> parameters, Span<double> gradient)
    {
        var width = plans.WithGradient.Observer.Width;
        if (slots.Length == 0)
            slots = new double[(parameters.Length + 1) * width];
        var result = slots.AsSpan(parameters.Length * width);
        var value = 0.0;
        for (var first = 0; first < parameters.Length && double.IsFinite(value); first += width - 1)
        {
            var directions = Math.Min(width - 1, parameters.Length - first);
            Array.Clear(slots);
            for (var index = 0; index < parameters.Length; index++)
                slots[index * width] = parameters[index];
            for (var direction = 0; direction < directions; direction++)
                slots[(first + direction) * width + direction + 1] = 1;
            value = forward.Value.Evaluate(slots.AsSpan(0, parameters.Length * width), result);
            Numerics.Lanes.AddScaled(gradient.Slice(first, directions), 1, result[1..]);
        }
        return value;
    }
}
