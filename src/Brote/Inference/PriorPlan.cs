using Brote.Compilation;
using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Symbolic;

namespace Brote.Inference;

/// <summary>The map from a sampler's free coordinates to the parameters, with the arguments of their priors, compiled.</summary>
internal sealed class PriorPlan
{
    /// <summary>Each parameter's slots: three arguments, then its two bounds.</summary>
    public const int SlotsEach = 5;

    private readonly bool[] standardised;

    /// <param name="model">The model.</param>
    /// <param name="directions">0, or the number of parameters for a gradient.</param>
    /// <param name="coordinates">The usual ones unless given.</param>
    /// <param name="reversible">It can be run backwards, for which there must be no directions.</param>
    public PriorPlan(FlatModel model, int directions, Coordinates? coordinates = null, bool reversible = false)
    {
        var pool = model.Pool;
        var count = model.Parameters.Length;
        Model = model;
        Coordinates = coordinates ?? Coordinates.Usual(count);
        Order = model.PriorOrder();
        Builder = new KernelBuilder(pool, count, directions);
        standardised =
        [
            .. model.Parameters.Select(
                (parameter, index) => CanStandardise(parameter) && !(IsHierarchical(parameter) && Coordinates.IsCentred)
            ),
        ];
        var values = new Expr[count];
        var logJacobian = new List<Expr>();
        var inFree = new Rewriter(node =>
            node.Op == Op.Parameter ? values[node.Index]
            : node.Has(Uses.Parameters) ? null
            : node
        );
        foreach (var index in Order)
        {
            var parameter = model.Parameters[index];
            var free = pool.Parameter(index);
            var low = inFree[parameter.Low];
            var high = inFree[parameter.High];
            if (standardised[index])
            {
                var centre = inFree[parameter.Prior.Args[^2]];
                var scale = inFree[parameter.Prior.Args[^1]];
                var moved = centre + scale * free;
                values[index] = parameter.Prior.Family.LocationScale == LocationScale.Log ? moved.Apply(Op.Exp) : moved;
                logJacobian.Add(scale.Apply(Op.Log) + (parameter.Prior.Family.LocationScale == LocationScale.Log ? moved : pool.Zero));
            }
            else if (Coordinates.Knees[index] is > 0 and var knee)
            {
                values[index] = low + knee * Softplus(free);
                logJacobian.Add(Math.Log(knee) - Softplus(-free));
            }
            else if (low.Is(double.NegativeInfinity) || high.Is(double.PositiveInfinity))
            {
                var open = low.Is(double.NegativeInfinity) && high.Is(double.PositiveInfinity);
                values[index] =
                    open ? free
                    : high.Is(double.PositiveInfinity) ? low + free.Apply(Op.Exp)
                    : high - free.Apply(Op.Exp);
                logJacobian.Add(open ? pool.Zero : free);
            }
            else
            {
                var share = 1 / ((-free).Apply(Op.Exp) + 1);
                values[index] = low + (high - low) * share;
                logJacobian.Add((high - low).Apply(Op.Log) + 2 * share.Apply(Op.Log) - free);
            }
        }
        Values = values;
        Let[] constants = [.. model.Lets.Where(let => !let.Varies)];
        Names = [.. model.Parameters.Select(parameter => parameter.Name), .. constants.Select(let => let.Name)];
        var laws = model.Parameters.SelectMany(parameter =>
            parameter.Prior.Args.Concat([pool.Zero, pool.Zero]).Take(3).Append(parameter.Low).Append(parameter.High)
        );
        Expr[] stored = [.. values, pool.Sum(logJacobian), .. laws.Select(value => inFree[value])];
        Kernel = Builder.Compile(stored, out var results);
        Results = results;
        Lets = Builder.Compile(directions == 0 ? constants.Select(let => inFree[let.Value]) : [], out var lets);
        LetResults = lets;
        if (reversible)
            Reverse = (Builder.Reverse(stored, results), Builder.ReverseSetup());
        FixedLogMass =
        [
            .. model.Parameters.Select(parameter =>
                !parameter.IsTruncated ? 0
                : parameter.PriorExpressions.All(value => value.IsConstant)
                    ? Math.Log(parameter.Prior.At(new Evaluator([])).Mass(parameter.Low.Value, parameter.High.Value))
                : double.NaN
            ),
        ];
    }

    public FlatModel Model { get; }

    /// <summary>The parameters, then the constant lets.</summary>
    public string[] Names { get; }

    /// <summary>The parameters, in terms of leaves that stand for their free coordinates.</summary>
    public Expr[] Values { get; }

    public Coordinates Coordinates { get; }

    public int[] Order { get; }

    public KernelBuilder Builder { get; }

    /// <summary>Stores the parameters, the log Jacobian, and then each parameter's slots.</summary>
    public Kernel Kernel { get; }

    public int Results { get; }

    /// <summary><see cref="Kernel"/> run backwards, if that was asked for.</summary>
    public (ReverseKernel Kernel, ReverseSetup Setup)? Reverse { get; }

    public Kernel Lets { get; }

    public int LetResults { get; }

    /// <summary>The log of what truncation leaves of each prior; NaN where that depends on other parameters.</summary>
    public double[] FixedLogMass { get; }

    public static bool IsHierarchical(Parameter parameter) => CanStandardise(parameter) && parameter.Prior.Args.Any(arg => !arg.IsConstant);

    /// <summary>It has a lower bound and no upper one.</summary>
    public static bool IsBoundedBelow(Parameter parameter) =>
        !parameter.Low.Is(double.NegativeInfinity) && parameter.High.Is(double.PositiveInfinity);

    /// <summary>The free coordinates of a point.</summary>
    public double[] Free(double[] point)
    {
        var values = new Evaluator(point);
        return
        [
            .. Model
                .Parameters.Select(
                    (parameter, index) =>
                        standardised[index]
                            ? (
                                (parameter.Prior.Family.LocationScale == LocationScale.Log ? Math.Log(point[index]) : point[index])
                                - values[parameter.Prior.Args[^2]]
                            ) / values[parameter.Prior.Args[^1]]
                        : Coordinates.Knees[index] is > 0 and var knee ? InverseSoftplus((point[index] - values[parameter.Low]) / knee)
                        : Interval.Free(point[index], values[parameter.Low], values[parameter.High])
                )
                .Select(free => double.IsInfinity(free) ? Math.CopySign(20, free) : free),
        ];
    }

    /// <summary>A point from the prior.</summary>
    public double[] Draw(Rng rng)
    {
        var point = new double[Order.Length];
        var values = new Evaluator(point);
        foreach (var index in Order)
        {
            var parameter = Model.Parameters[index];
            var prior = Model.Parameters[index].Prior.At(values);
            point[index] =
                parameter.IsTruncated && prior.IsValid
                    ? prior.Quantile(rng.Uniform(), values[parameter.Low], values[parameter.High])
                    : prior.Sample(rng);
        }
        return point;
    }

    // log(1 + eˣ), with all its digits where it is tiny.
    private static Expr Softplus(Expr x)
    {
        const double Tiny = 1e-6;
        var small = (-x.Apply(Op.Abs)).Apply(Op.Exp);
        var rest = Expr.If(small.Apply(Op.Less, x.Pool.Constant(Tiny)), small * (1 - 0.5 * small), (small + 1).Apply(Op.Log));
        return x.Apply(Op.Max, x.Pool.Zero) + rest;
    }

    private static double InverseSoftplus(double y) => y + Math.Log(-MathNet.Numerics.SpecialFunctions.Expm1(-y));

    // A log-normal with fixed arguments keeps the plain log scale, on which a step of 1 means the same for every parameter.
    private static bool CanStandardise(Parameter parameter) =>
        !parameter.IsTruncated
        && (
            parameter.Prior.Family.LocationScale == LocationScale.Natural
            || (parameter.Prior.Family.LocationScale == LocationScale.Log && parameter.Prior.Args.Any(arg => !arg.IsConstant))
        );
}
