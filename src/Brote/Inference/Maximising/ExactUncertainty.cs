using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Maximising;

/// <summary>Measures a deterministic model's likelihood around its maximum.</summary>
internal sealed class ExactUncertainty(ExactSearch search, Maximum maximum)
{
    // A parameter is loose if its sd is above so many units, or so many times what it would be if the others were known.
    private const double LooseSd = 0.5;
    private const double LooseInflation = 100;
    private const int MaxProfiles = 12;

    // Profiles are followed to 3.5 sds, and are flat while they fall by less than the second.
    private const double Fall = 6.125;
    private const double FlatFall = 2e-3;

    // A Newton step from a maximum promises to gain less than this.
    private const double MaxGain = 0.01;

    private readonly ParameterSpace space = search.Space;
    private readonly Density likelihood = search.NewLikelihood(Checkpoint.None);
    private readonly Uncertainty uncertainty = new(search.Space);
    private readonly Peak best = maximum.Best;
    private bool foundHigher;

    public Uncertainty Measure()
    {
        var n = space.Dimension;
        var curvature = Maximiser.Curvature(likelihood.Evaluate, best.Point);
        bool IsLoose(int index, double sd) =>
            sd > LooseSd * space.Unit(index) || sd * Math.Sqrt(curvature[index * n + index]) > LooseInflation;
        var covariance = Covariance(curvature);
        while (
            uncertainty.Followed.Count < MaxProfiles && (uncertainty.Loosest(covariance, IsLoose) ?? LeastNormal(covariance)) is { } loose
        )
        {
            Follow(loose);
            covariance = Covariance(curvature);
        }
        uncertainty.SetNormal(best.Point, covariance);
        if (IsStillRising(covariance))
            uncertainty.Faults.Add(
                "The likelihood is still rising where the search stopped. It may have no maximum, or jump with a parameter; --method twalk copes with jumps."
            );
        if (uncertainty.Faults.Count > 0)
            return uncertainty;
        if (search.Rivals is [var rival, ..] && best.LogLikelihood - rival.LogLikelihood is < Peak.Cutoff and var fall)
        {
            uncertainty.Cautions.Add(
                $"The likelihood has another peak, only {Text.Fixed(fall, 2)} lower, at {space.Describe(rival.Point)}. Use 'brote profile' for intervals that cover both."
            );
        }
        if (!IsNormal())
            uncertainty.Cautions.Add(Uncertainty.RoughIntervals);
        return uncertainty;
    }

    // Directions that do not curve down get a huge variance.
    private double[] Covariance(double[] curvature)
    {
        const double Floor = 1e-10;
        var n = space.Dimension;
        int[] free = [.. Enumerable.Range(0, n).Except(space.References).Except(uncertainty.Followed)];
        var m = free.Length;
        var covariance = new double[n * n];
        if (m == 0)
            return covariance;
        double[] scales =
        [
            .. free.Select(index =>
                1 / Math.Sqrt(Math.Max(Math.Abs(curvature[index * n + index]), Floor / Math.Pow(space.Unit(index), 2)))
            ),
        ];
        double[] scaled =
        [
            .. Enumerable.Range(0, m * m).Select(at => curvature[free[at / m] * n + free[at % m]] * scales[at / m] * scales[at % m]),
        ];
        foreach (var (value, vector) in Dense.Eigenpairs(scaled, m))
        {
            var axis = new double[n];
            for (var i = 0; i < m; i++)
                axis[free[i]] = vector[i] * scales[i];
            Symmetric.AddOuter(covariance, 1 / Math.Max(value, Floor), axis);
        }
        return covariance;
    }

    // The coordinate for which the normal is most wrong two sds out, or most misses another peak, unless it is near enough for all.
    private int? LeastNormal(double[] covariance)
    {
        const double Sds = 2;
        const double NearEnough = 0.12;
        var n = space.Dimension;
        var rivals =
            uncertainty.Followed.Count > 0
                ? []
                : Array.FindAll(search.Rivals, rival => rival.LogLikelihood > best.LogLikelihood - Peak.Cutoff);
        double Misfit(int index)
        {
            var sd = Math.Sqrt(covariance[index * n + index]);
            double[][] line = [Symmetric.Scaled(covariance[(index * n)..((index + 1) * n)], 1 / sd)];
            double Root(double sds) =>
                ProfileWalk.Root(best.LogLikelihood - likelihood.Evaluate(Symmetric.Along(best.Point, line, [sds]), default));
            var ofRivals = rivals.Select(rival => Math.Abs(rival.Point[index] - best.Point[index]) / sd / Sds - 1);
            return ofRivals.Append(Math.Abs(Root(Sds) / Sds - 1)).Append(Math.Abs(Root(-Sds) / Sds - 1)).Max();
        }
        var misfits = uncertainty.Candidates().ToDictionary(index => index, Misfit);
        return misfits
            .Where(misfit => !(misfit.Value < NearEnough))
            .OrderByDescending(misfit => misfit.Value)
            .Select(misfit => (int?)misfit.Key)
            .FirstOrDefault();
    }

    private void Follow(int coordinate)
    {
        var given = new HeldDensity(likelihood, [.. uncertainty.Followed], best.Point);
        var walk = new ProfileWalk(given, new ProfiledQuantity(space, coordinate), uncertainty.Followed.Count == 0 ? search.Rivals : []);
        var top = new HeldPeak(best.Point[coordinate], best);
        List<HeldPeak> path =
        [
            .. walk.Outwards(top, -1, Fall).Append(top).Concat(walk.Outwards(top, 1, Fall)).OrderBy(point => point.Level),
        ];
        foundHigher |= path.Exists(point => point.LogLikelihood > best.LogLikelihood + ExactSearch.SameHeight);
        uncertainty.Follow(coordinate, walk.Curve(path, top), FlatFall, seesRidges: true);
    }

    private bool IsStillRising(double[] covariance)
    {
        var gradient = new double[space.Dimension];
        likelihood.Evaluate(best.Point, gradient);
        var gain = 0.5 * Lanes.Dot(gradient, Symmetric.Times(covariance, gradient));
        // At a corner of the likelihood the slope does not vanish, but starts that agree show that it is the top.
        return foundHigher || (!(gain < MaxGain) && ExactSearch.Agreeing(maximum.Starts) < 2);
    }

    private bool IsNormal()
    {
        const int Checks = 200;
        const double MinEfficiency = 0.4;
        var axes = uncertainty.Axes;
        var normals = new NormalDraws(space.Dimension, new SamplerOptions { Chains = 1, Draws = Checks }, seed: 0);
        double LogRatio(int draw)
        {
            var normal = normals[draw][..axes.Length];
            return likelihood.Evaluate(Symmetric.Along(best.Point, axes, normal), default) + 0.5 * Lanes.Dot(normal, normal);
        }
        return NormalDraws.AreClose([.. Enumerable.Range(0, Checks).Select(LogRatio)], MinEfficiency);
    }
}
