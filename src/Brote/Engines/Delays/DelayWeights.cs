using System.Runtime.InteropServices;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>
/// The weights that turn a flow's history into arrivals, and their derivatives by the estimated arguments of the delay. Distribution
/// functions have no closed derivatives by their shapes, so those come from central differences.
/// </summary>
internal sealed class DelayWeights
{
    private const double RelativeStep = 1e-5;
    private const int WindowsKept = 12;

    private readonly DelayDistribution distribution;
    private readonly double cell;
    private readonly double[] arguments;

    // Variant 0 is the value, and each later one is the derivative by an argument.
    private readonly List<double>[] byLag;

    // Rows are of a few lengths, so the sums over each are kept until the arguments change.
    private readonly Window[] windows;
    private readonly List<double> scratch = [];
    private double horizon = double.NaN;
    private int windowsMade;

    public DelayWeights(DelayLaw law, double cell, bool withDerivatives)
    {
        this.cell = cell;
        distribution = new DelayDistribution(law);
        arguments = [.. law.Arguments.Select(_ => double.NaN)];
        Estimated =
        [
            .. law.Arguments.Index().Where(argument => withDerivatives && !argument.Item.IsConstant).Select(argument => argument.Index),
        ];
        byLag = [.. Enumerable.Range(0, 1 + Estimated.Length).Select(_ => new List<double>())];
        windows = [.. Enumerable.Range(0, WindowsKept).Select(_ => new Window(Array.ConvertAll(byLag, _ => new List<double>())))];
    }

    /// <summary>The places of the arguments that have derivatives.</summary>
    public int[] Estimated { get; }

    /// <summary>The share of the latest arrivals that is left out.</summary>
    public double Tail { get; init; } = DelayDistribution.NegligibleTail;

    /// <summary>Changes whenever the weights do.</summary>
    public long Version { get; private set; }

    public int ArgumentCount => arguments.Length;

    /// <summary>How many cells back the history matters.</summary>
    public int Length => byLag[0].Count;

    /// <summary>The share that arrives within the cell in which it set out.</summary>
    public double SameCell(int variant) => byLag[variant][0];

    /// <summary>Returns what is wrong with the arguments, if anything.</summary>
    public string? Set(ReadOnlySpan<double> slots, int width, double lastTime)
    {
        var isSame = lastTime == horizon;
        for (var index = 0; index < arguments.Length; index++)
        {
            isSame &= arguments[index] == slots[index * width];
            arguments[index] = slots[index * width];
        }
        if (isSame)
            return null;
        horizon = double.NaN;
        if (distribution.Set(arguments) is { } fault)
            return fault;
        horizon = lastTime;
        windowsMade = 0;
        Version++;
        var length = (int)(distribution.Reach(horizon + cell, Tail) / cell) + 3;
        distribution.Bin(cell, DelayDistribution.Sized(byLag[0], length));
        for (var variant = 1; variant < byLag.Length; variant++)
        {
            var slopes = DelayDistribution.Sized(byLag[variant], length);
            var below = DelayDistribution.Sized(scratch, length);
            var step = Nudge(variant, 1);
            distribution.Bin(cell, slopes);
            step -= Nudge(variant, -1);
            distribution.Bin(cell, below);
            Lanes.AddScaled(slopes, -1, below);
            Lanes.Scale(slopes, 1 / step, slopes);
        }
        distribution.Set(arguments);
        return null;
    }

    /// <summary>By lag from the last of some cells: the share that arrives in those cells, of those who set out in an earlier one.</summary>
    /// <param name="variant">The value, or a derivative.</param>
    /// <param name="cells">How many cells.</param>
    /// <param name="first">The part of the first that counts.</param>
    /// <param name="last">The part of the last that counts, if it is another.</param>
    public ReadOnlySpan<double> Over(int variant, int cells, double first, double last)
    {
        for (var index = 0; index < Math.Min(windowsMade, WindowsKept); index++)
        {
            if (windows[index].Shape == (cells, first, last))
                return CollectionsMarshal.AsSpan(windows[index].Sums[variant]);
        }
        var window = windows[windowsMade++ % WindowsKept];
        window.Shape = (cells, first, last);
        for (var each = 0; each < byLag.Length; each++)
        {
            var sums = DelayDistribution.Sized(window.Sums[each], cells + Length - 1);
            var later = CollectionsMarshal.AsSpan(byLag[each])[1..];
            sums.Clear();
            for (var back = 0; back < cells; back++)
                Lanes.LongAddScaled(
                    sums.Slice(back + 1, later.Length),
                    back == cells - 1 ? first
                        : back == 0 ? last
                        : 1,
                    later
                );
        }
        return CollectionsMarshal.AsSpan(window.Sums[variant]);
    }

    /// <summary>The share of one move that arrives between two ages, or its derivative.</summary>
    public double Between(int variant, double from, double to)
    {
        if (variant == 0)
            return Math.Max(0, distribution.Cdf(to) - distribution.Cdf(from));
        var step = Nudge(variant, 1);
        var above = Between(0, from, to);
        step -= Nudge(variant, -1);
        var below = Between(0, from, to);
        distribution.Set(arguments);
        return (above - below) / step;
    }

    /// <summary>The derivative of that share by the time of the move.</summary>
    public double ByTime(double from, double to)
    {
        var step = RelativeStep * cell;
        return (Between(0, from - step, to - step) - Between(0, from + step, to + step)) / (2 * step);
    }

    // Moves one argument a little, unless it is at the edge of its range, and returns by how much.
    private double Nudge(int variant, int sign)
    {
        var index = Estimated[variant - 1];
        var middle = arguments[index];
        var step = sign * RelativeStep * (Math.Abs(middle) + 0.01);
        arguments[index] = middle + step;
        var isValid = distribution.Set(arguments) is null;
        arguments[index] = middle;
        if (!isValid)
            distribution.Set(arguments);
        return isValid ? step : 0;
    }

    private sealed class Window(List<double>[] sums)
    {
        public (int Cells, double First, double Last) Shape { get; set; }

        public List<double>[] Sums { get; } = sums;
    }
}
