using Brote.Data;
using Brote.Distributions;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Inference.Observing;

/// <summary>Makes an observation describe what has been reported of each row so far. Past the data it describes whole rows again.</summary>
internal static class IncompleteRows
{
    // Where a family cannot allow for an uncertain share, rows whose share has a larger relative sd than this are left out.
    private const double SureShare = 0.02;

    // A negative binomial of this size is a Poisson to nine digits for counts up to a million.
    private const double PoissonSize = 1e15;
    private const double Rounding = 1e-9;

    /// <summary>The series without the incomplete rows that its observation cannot be made to describe.</summary>
    public static Series Usable(Observation observation, Series series, List<string> warnings)
    {
        var law = observation.Law;
        var pool = law.Args[0].Pool;
        var thinned = Thinned(law, pool.One, pool.Zero);
        bool IsUsable(SeriesRow row) =>
            row.Completeness is not { } part
            || (
                thinned is null
                    ? Math.Abs(1 - part.Share) < SureShare / 2
                    : IsSpread(law.Family) || (part.Share <= 1 && part.ShareVariance < SureShare * SureShare)
            );
        var unusable = Array.FindAll(series.Reports, row => !IsUsable(row));
        if (unusable.Length == 0)
            return series;
        warnings.Add(
            $"{Text.Quote(series.Name)}: left out the incomplete rows of {series.Labels(unusable)}, which {law.Family.Name} cannot allow for. poisson, negbinomial, normal and lognormal can."
        );
        return series with { Reports = Array.FindAll(series.Reports, IsUsable) };
    }

    public static FlatModel Allow(FlatModel model, ObservedData data)
    {
        Observation Of(ObservedSeries series)
        {
            var observation = model.Observations[series.Observation];
            var first = Array.FindIndex(series.Rows, row => row.Share is not null);
            if (first < 0)
                return observation;
            var rows = series.Rows[Math.Max(0, first - 1)..];
            Expr ByRow(Func<ReportedShare, double> figure, double whole) =>
                Piecewise.Hold(
                    [.. rows.Select(row => row.End + Rounding * Math.Max(1, row.End))],
                    [.. rows.Select(row => row.Share is null ? whole : figure(row.Share)).Append(whole).Select(model.Pool.Constant)]
                );
            var thinned = Thinned(observation.Law, ByRow(share => share.Mean, 1), ByRow(share => share.RelativeVariance, 0));
            return observation with { Law = thinned ?? observation.Law };
        }
        return data.Readings.Any(reading => reading.Row.Share is not null)
            ? model with
            {
                Observations = [.. data.Series.Select(Of)],
            }
            : model;
    }

    private static bool IsSpread(Family family) => family != Family.Binomial;

    // The mean is scaled by the share, and the variance is that of the scaled value, with the share's own added. Null if there is no such law.
    private static Law? Thinned(Law law, Expr share, Expr variance)
    {
        var family = law.Family;
        var args = law.Args;
        Expr Hypot(Expr sd, Expr level) => (sd * sd + variance * level * level).Apply(Op.Sqrt);
        if (family == Family.Poisson)
            return law with { Family = Family.NegBinomial, Args = [share * args[0], 1 / (variance + 1 / PoissonSize)] };
        if (family == Family.NegBinomial)
            return law with { Args = [share * args[0], args[1] / (variance * (args[1] + 1) + 1)] };
        if (family == Family.Binomial)
            return law with { Args = [args[0], share * args[1]] };
        if (family == Family.Normal || family is RoundedNormalFamily)
            return law with { Args = [share * args[0], share * Hypot(args[1], args[0])] };
        if (family == Family.LogNormal)
            return law with { Args = [args[0] + share.Apply(Op.Log), Hypot(args[1], share.Pool.One)] };
        return null;
    }
}
