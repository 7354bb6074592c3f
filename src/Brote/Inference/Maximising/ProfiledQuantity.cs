using Brote.Numerics;
using Brote.Sampling;
using Brote.Symbolic;

namespace Brote.Inference.Maximising;

/// <summary>
/// A parameter or a constant let that is held while the likelihood is maximised. Its level is its value on an unbounded scale: a
/// parameter's free coordinate, or the logarithm of a positive let. For one thread.
/// </summary>
internal sealed class ProfiledQuantity
{
    private const int MaxNewtonSteps = 60;
    private const double Accuracy = 1e-11;
    private const double DifferenceStep = 1e-5;

    // How far a profile goes past the estimate and the prior's median: on a log or logit scale, and on a linear one in the prior's sds.
    private const double LogReach = 12;
    private const double LinearReach = 1000;

    private readonly ParameterSpace space;
    private readonly int column;
    private readonly Prior reader;
    private readonly double[] values;
    private readonly int[] coordinates;
    private readonly bool isCoordinate;
    private readonly bool isLinear;

    public ProfiledQuantity(ParameterSpace space, int column)
    {
        this.space = space;
        this.column = column;
        reader = new Prior(space.Plan);
        values = new double[space.Plan.Names.Length];
        var model = space.Model;
        var parameter = model.Parameters.ElementAtOrDefault(column);
        isCoordinate = parameter is { Low.IsConstant: true, High.IsConstant: true };
        var formula = parameter is null ? model.Lets.First(let => let.Name == Name).Value : model.Pool.Parameter(column);
        var inFree = Expr.Leaves([formula], Op.Parameter).Select(index => space.Plan.Values[index]);
        coordinates = [.. Expr.Leaves(inFree, Op.Parameter).Except(space.References).Order()];
        var drawn = Statistics.Sorted(space.Samples.Select(ValueOf));
        isLinear = isCoordinate ? space.IsLinear(column) : !(drawn[0] > 0);
        Unit =
            isCoordinate ? space.Unit(column)
            : isLinear ? Statistics.Quantile(drawn, 0.75) - Statistics.Quantile(drawn, 0.25)
            : 1;
    }

    public string Name => space.Plan.Names[column];

    /// <summary>A large change of level.</summary>
    public double Unit { get; }

    /// <summary>The least and the greatest value that it has a level for.</summary>
    public (double Low, double High) Bounds =>
        (
            Math.Min(ValueAt(double.NegativeInfinity), ValueAt(double.PositiveInfinity)),
            Math.Max(ValueAt(double.NegativeInfinity), ValueAt(double.PositiveInfinity))
        );

    /// <summary>It changes with the estimated parameters.</summary>
    public bool Varies => coordinates.Length > 0 && Unit > 0;

    public double LevelOf(ReadOnlySpan<double> point) =>
        isCoordinate ? point[column]
        : isLinear ? ValueOf(point)
        : Math.Log(ValueOf(point));

    /// <summary>An infinite level gives a bound.</summary>
    public double ValueAt(double level)
    {
        if (!isCoordinate)
            return isLinear ? level : Math.Exp(level);
        var parameter = space.Model.Parameters[column];
        if (!isLinear || double.IsInfinity(level))
            return Interval.Constrain(level, parameter.Low.Value, parameter.High.Value).Value;
        var point = space.Written;
        point[column] = level;
        return ValueOf(point);
    }

    /// <summary>Not finite for a value that is at or beyond a bound.</summary>
    public double LevelAt(double value)
    {
        if (isLinear)
            return (value - ValueAt(0)) / (ValueAt(1) - ValueAt(0));
        var parameter = space.Model.Parameters.ElementAtOrDefault(column);
        return isCoordinate ? Interval.Free(value, parameter!.Low.Value, parameter.High.Value) : Math.Log(value);
    }

    /// <summary>The level at which a profile from this one gives up, below it for a sign of −1 and above it for 1.</summary>
    public double End(double level, int sign)
    {
        var centre = LevelOf(space.Centre);
        var further = sign * centre > sign * level ? centre : level;
        return further + sign * (isLinear ? LinearReach * Unit : LogReach);
    }

    /// <summary>The scale for a profile between two levels, which may stay high to either.</summary>
    public ProfileScale Scale(double from, double to, (bool Below, bool Above) isOpen) =>
        ProfileScale.For(from, to, isLinear ? default : isOpen, LevelOf(space.Centre));

    /// <summary>A warning that the profile stays high all the way to an infinite level.</summary>
    public string OpenEnd(double level, bool isHighest)
    {
        var bound = ValueAt(level);
        var place =
            double.IsFinite(bound) ? $"its bound at {Text.Number(bound)}"
            : bound > 0 ? "infinity"
            : "minus infinity";
        var finding = isHighest
            ? $"The likelihood is highest as {Name} goes to {place}"
            : $"The data do not rule out values of {Name} all the way to {place}";
        return $"{finding}, so that end of its interval does not come from the data.";
    }

    /// <summary>The longest step from a level. A log or logit scale is crossed a unit at a time near the prior's median, and faster beyond.</summary>
    public double LongestStep(double level, int sign)
    {
        const double NearCentre = 2;
        const double Outwards = 2;
        const double Inwards = 0.5;
        var offset = level - LevelOf(space.Centre);
        return isLinear ? double.MaxValue : Math.Max(1, (Math.Abs(offset) - NearCentre) * (sign * offset > 0 ? Outwards : Inwards));
    }

    /// <summary>The gradient of the level.</summary>
    public double[] Slopes(ReadOnlySpan<double> point)
    {
        if (isCoordinate)
            return Symmetric.Unit(point.Length, column);
        var slopes = new double[point.Length];
        var moved = point.ToArray();
        foreach (var index in coordinates)
        {
            var step = DifferenceStep * space.Unit(index);
            moved[index] = point[index] + step;
            var above = LevelOf(moved);
            moved[index] = point[index] - step;
            slopes[index] = (above - LevelOf(moved)) / (2 * step);
            moved[index] = point[index];
        }
        return slopes;
    }

    /// <summary>Moves a point to a level by Newton's method, and returns whether it got there.</summary>
    /// <param name="level">The level.</param>
    /// <param name="point">The point.</param>
    /// <param name="direction">The line to keep to; by default it takes the steepest way.</param>
    public bool TryMove(double level, Span<double> point, double[]? direction = null)
    {
        if (isCoordinate)
            point[column] = level;
        for (var step = 0; step < MaxNewtonSteps; step++)
        {
            var gap = level - LevelOf(point);
            if (!(Math.Abs(gap) > Accuracy * Math.Max(Unit, Math.Abs(level))))
                return !double.IsNaN(gap);
            var slopes = Slopes(point);
            var way = direction ?? slopes;
            var length = gap / Lanes.Dot(slopes, way);
            if (!double.IsFinite(length))
                return false;
            // A full step could overshoot into the flat end of a logit.
            var largest = coordinates.Max(index => Math.Abs(way[index]) / space.Unit(index));
            Lanes.AddScaled(point, Math.Clamp(length, -1 / largest, 1 / largest), way);
        }
        return false;
    }

    private double ValueOf(double[] point) => ValueOf(point.AsSpan());

    private double ValueOf(ReadOnlySpan<double> point)
    {
        reader.Report(point, values);
        return values[column];
    }
}
