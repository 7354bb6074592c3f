using System.Runtime.CompilerServices;

namespace Brote.Numerics;

/// <summary>Multiplies a vector by a matrix.</summary>
internal delegate void LinearMap(ReadOnlySpan<double> vector, Span<double> result);

/// <summary>What a climb has learnt of the inverse curvature (Nocedal and Wright 2006, chapters 6 and 7).</summary>
internal abstract class QuasiNewton
{
    public abstract void Direction(ReadOnlySpan<double> gradient, Span<double> step);

    public abstract void Forget();

    /// <summary>Makes every step twice as long.</summary>
    public abstract void Lengthen();

    /// <param name="step">The last move.</param>
    /// <param name="change">How much the gradient fell over it.</param>
    /// <param name="curvature">Their product, which is positive.</param>
    public abstract void Learn(ReadOnlySpan<double> step, ReadOnlySpan<double> change, double curvature);
}

internal sealed class Bfgs(int n) : QuasiNewton
{
    private readonly double[] curved = new double[n];
    private double[] inverse = Dense.Identity(n);

    public override void Direction(ReadOnlySpan<double> gradient, Span<double> step)
    {
        for (var i = 0; i < n; i++)
            step[i] = Lanes.Dot(inverse.AsSpan(i * n, n), gradient);
    }

    public override void Forget() => inverse = Dense.Identity(n);

    public override void Lengthen() => Lanes.Scale(inverse, 2, inverse);

    public override void Learn(ReadOnlySpan<double> step, ReadOnlySpan<double> change, double curvature)
    {
        Direction(change, curved);
        var gain = (1 + Lanes.Dot(change, curved) / curvature) / curvature;
        for (var i = 0; i < n; i++)
        {
            for (var j = 0; j < n; j++)
                inverse[i * n + j] += gain * step[i] * step[j] - (curved[i] * step[j] + step[i] * curved[j]) / curvature;
        }
    }
}

/// <summary>L-BFGS, which keeps only its last moves.</summary>
/// <param name="n">The dimension.</param>
/// <param name="guess">The inverse curvature that is assumed, up to a factor, in all other directions.</param>
internal sealed class LimitedBfgs(int n, LinearMap guess) : QuasiNewton
{
    private const int Memory = 30;

    private readonly List<(double[] Step, double[] Change, double Curvature)> moves = [];
    private readonly double[] shares = new double[Memory];
    private readonly double[] scratch = new double[n];
    private double scale = 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Direction(ReadOnlySpan<double> gradient, Span<double> step)
    {
        gradient.CopyTo(scratch);
        for (var index = moves.Count - 1; index >= 0; index--)
        {
            shares[index] = Lanes.LongDot(moves[index].Step, scratch) / moves[index].Curvature;
            Lanes.LongAddScaled(scratch, -shares[index], moves[index].Change);
        }
        guess(scratch, step);
        Lanes.Scale(step, scale, step);
        for (var index = 0; index < moves.Count; index++)
            Lanes.LongAddScaled(step, shares[index] - Lanes.LongDot(moves[index].Change, step) / moves[index].Curvature, moves[index].Step);
    }

    public override void Forget()
    {
        moves.Clear();
        scale = 1;
    }

    public override void Lengthen() => scale *= 2;

    public override void Learn(ReadOnlySpan<double> step, ReadOnlySpan<double> change, double curvature)
    {
        var (ownStep, ownChange, _) = moves.Count == Memory ? moves[0] : (new double[n], new double[n], 0);
        if (moves.Count == Memory)
            moves.RemoveAt(0);
        step.CopyTo(ownStep);
        change.CopyTo(ownChange);
        moves.Add((ownStep, ownChange, curvature));
        guess(change, scratch);
        scale = curvature / Lanes.LongDot(change, scratch);
    }
}
