using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Inference.Maximising;

/// <summary>The free coordinates in which a likelihood is maximised, and what the priors say about where to look.</summary>
internal sealed class ParameterSpace
{
    private const int PriorDraws = 200;

    // The interquartile range of a standard normal.
    private const double QuartilesInSds = 1.349;

    // A search keeps within this much of the log or logit scale, where a number is still apart from its bound.
    private const double MaxLogit = 25;
    private const double MaxLog = 60;

    private readonly double[] written;

    public ParameterSpace(FitProblem problem)
    {
        Plan = problem.Prior;
        var parameters = Model.Parameters;
        written = Plan.Free(Model.DefaultPoint());
        References = [.. Enumerable.Range(0, Dimension).Where(index => parameters[index].IsReference)];
        Samples = [.. Enumerable.Range(0, PriorDraws).Select(draw => Draw(new Rng(problem.Seed, Purpose.Maximum, -1, draw)))];
        var columns = Enumerable.Range(0, Dimension).Select(index => Statistics.Sorted(Samples.Select(point => point[index]))).ToArray();
        Spreads = [.. columns.Select(sorted => (Statistics.Quantile(sorted, 0.75) - Statistics.Quantile(sorted, 0.25)) / QuartilesInSds)];
        Centre = [.. columns.Select(sorted => Statistics.Quantile(sorted, 0.5))];
    }

    public PriorPlan Plan { get; }

    public FlatModel Model => Plan.Model;

    public int Dimension => Model.Parameters.Length;

    /// <summary>The model's own values.</summary>
    public double[] Written => [.. written];

    /// <summary>The coordinates that stay at their written values, since no likelihood can tell what they are.</summary>
    public int[] References { get; }

    /// <summary>Draws of the priors.</summary>
    public double[][] Samples { get; }

    /// <summary>Each prior's median.</summary>
    public double[] Centre { get; }

    /// <summary>Each prior's sd, from its quartiles; 0 for a reference.</summary>
    public double[] Spreads { get; }

    /// <summary>The number of parameters that Akaike's criterion counts.</summary>
    public static int FreeCount(FlatModel model) => model.Parameters.Count(parameter => !parameter.IsReference);

    /// <exception cref="InputException">A prior is part of the model, which would mean something else without it.</exception>
    public static void RefuseHierarchies(FlatModel model)
    {
        if (model.HasWalks && model.Engine.IsDeterministic)
        {
            throw new InputException(
                $"Maximum likelihood ignores priors, so nothing would hold the steps of the walk {Text.Quote(model.Lets.First(let => let.IsWalk).Name)} together. "
                    + "Fit it by nuts or map, or use --engine binomial, where the filter averages over the walk."
            );
        }
        foreach (var parameter in model.Parameters.Where(parameter => !parameter.Prior.Family.IsFlat))
        {
            foreach (var other in Expr.Leaves(parameter.Prior.Args, Op.Parameter))
            {
                var name = model.Parameters[other].Name;
                throw parameter.Prior.Place.Error(
                    $"This prior depends on {Text.Quote(name)}, which is estimated, but maximum likelihood ignores priors. Give the prior fixed arguments, or use another --method."
                );
            }
        }
    }

    public double[] Draw(Rng rng)
    {
        var point = Plan.Free(Plan.Draw(rng));
        Confine(point);
        return point;
    }

    /// <summary>Puts the references at their values, and keeps the other coordinates where doubles can tell them from their bounds.</summary>
    public void Confine(Span<double> point)
    {
        for (var index = 0; index < point.Length; index++)
        {
            var limit =
                HasTwoBounds(index) ? MaxLogit
                : IsLinear(index) ? double.PositiveInfinity
                : MaxLog;
            point[index] = Model.Parameters[index].IsReference ? written[index] : Math.Clamp(point[index], -limit, limit);
        }
    }

    /// <summary>The parameter has no bound, so its coordinate is not a logarithm or a logit.</summary>
    public bool IsLinear(int index) =>
        Model.Parameters[index].Low.Is(double.NegativeInfinity) && Model.Parameters[index].High.Is(double.PositiveInfinity);

    public bool HasTwoBounds(int index) =>
        !Model.Parameters[index].Low.Is(double.NegativeInfinity) && !Model.Parameters[index].High.Is(double.PositiveInfinity);

    /// <summary>A large step for a coordinate: a factor of e, or for a linear one the prior's sd.</summary>
    public double Unit(int index) => IsLinear(index) ? Spreads[index] : 1;

    /// <summary>The parameters and constant lets at a point.</summary>
    public double[] Report(double[] point, Prior? reader = null)
    {
        var values = new double[Plan.Names.Length];
        (reader ?? new Prior(Plan)).Report(point, values);
        return values;
    }

    public string Describe(double[] point) => Model.Describe(Report(point).AsSpan(0, Dimension));
}
