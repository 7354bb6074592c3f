using Brote.Data;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>Generation times through an outbreak, and the reproduction numbers that a line list gives.</summary>
public sealed class Generations
{
    internal const int HistogramBins = 100;

    private readonly List<string> warnings;
    private readonly LineList cases;
    private readonly Lazy<List<IntervalFit>> fits;
    private readonly Estimate? growthRate;

    /// <summary>Measures a line list.</summary>
    public Generations(LineList cases, GenerationOptions? options = null)
        : this(cases, options ??= new(), options.Network is null ? null : SpectralEstimate.Nodes(cases, options.Network)) { }

    internal Generations(LineList cases, GenerationOptions options, int[]? nodes)
    {
        this.cases = cases;
        warnings = [.. cases.Warnings];
        Require.Positive(options.Bin, "--bin");
        Offspring = new Offspring(cases, options.Population, options.Network is null ? null : (options.Network, nodes!));
        if ((Offspring.End - Offspring.Start) / options.Bin > 1e6)
            throw new InputException("The line list spans more than a million bins. Give a wider --bin.");
        Origin = cases.IsDated ? Math.Floor(Offspring.Start) : 0;
        // A dated model's own t = 0 is not the first case's date.
        var shift = cases.IsDated && options.Model?.Clock.Origin is { } modelOrigin ? Origin - modelOrigin : 0;
        var unit = cases.IsDated && options.Model is { } dated ? Clock.DaysIn[dated.Clock.Unit] : 1;
        var theory = options.Model is null
            ? null
            : new GenerationTheory(options.Model, (Offspring.End - Origin + shift + options.Bin) / unit, warnings);
        Forward = Bins(
            options.Bin,
            row => cases.Times[cases.Infectors[row]],
            forward: true,
            time => theory?.Forward((time + shift) / unit) * unit
        );
        Backward = Bins(options.Bin, row => cases.Times[row], forward: false, time => theory?.Backward((time + shift) / unit) * unit);
        if (Forward.FirstOrDefault(bin => bin.Truncated) is { } cut)
            warnings.Add(
                $"The line list ends while the outbreak goes on, so forward generation times from {Label(cut.Time)} are right-truncated: too short, since the long ones have not happened yet."
            );

        var sample = Offspring.Intrinsic(warnings);
        Intrinsic = [.. sample.Select(pair => (pair.Interval, pair.Weight))];
        fits = new(() => IntervalFit.All(Intrinsic, cases.IsDated));
        EarlyR0 = Offspring.EarlyMean();
        if (cases.Cases < Offspring.LargeList)
            warnings.Add(
                $"R0_early rests on {Text.Count(Offspring.EarlyCohort().Length, "case")} of the first generations. In an outbreak this small, depletion sets in at once and it is a lower bound."
            );
        var counts = Offspring.Counts(RowWidth());
        if (
            GrowthWindow.Find(counts, options.Network?.Nodes * cases.Runs ?? options.Population * cases.Runs, null, null) is
            { IsPossible: true } growth
        )
        {
            var (lower, upper) = growth.Limits(Math.Max(1, growth.Dispersion));
            growthRate = new Estimate(growth.Rate, lower, upper).Map(rate => rate / counts.Interval);
            HistogramR0 = Widened(
                Histogram(Intrinsic, HistogramBins),
                sample,
                growthRate.Value.Value,
                counts.Counts[growth.From..(growth.To + 1)].Sum()
            );
        }
        if (options.Network is { } graph)
            SpectralR0 = SpectralEstimate.Of(cases, graph, nodes!, warnings);
    }

    /// <summary>By when the infector was infected.</summary>
    public IReadOnlyList<GenerationBin> Forward { get; }

    /// <summary>By when the infectee was.</summary>
    public IReadOnlyList<GenerationBin> Backward { get; }

    /// <summary>Gamma, Weibull and log-normal, best first, fitted to the intervals after correction for depletion and truncation.</summary>
    public IReadOnlyList<IntervalFit> Fits => fits.Value;

    /// <summary>From the growth rate and a histogram of those intervals (Wallinga and Lipsitch 2007); null if no growth can be measured.</summary>
    public Estimate? HistogramR0 { get; }

    /// <summary>The mean offspring of the cases after the first ones and before depletion matters.</summary>
    public Estimate EarlyR0 { get; }

    /// <summary>The network's spectral radius times the maximum-likelihood β/γ.</summary>
    public Estimate? SpectralR0 { get; }

    /// <summary>Reasons to doubt the figures.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal bool HasTheory => Forward.Concat(Backward).Any(bin => bin.Theory is not null);

    internal Offspring Offspring { get; }

    internal List<(double Time, double Weight)> Intrinsic { get; }

    /// <summary>For dates, the day from which times count.</summary>
    internal double Origin { get; }

    internal bool IsDated => cases.IsDated;

    internal LineList Cases => cases;

    internal string Label(double time) => IsDated ? Dates.Format(Origin + time) : $"t = {Text.Number(time, 8)}";

    /// <summary>r / Σ yᵢ (e^(−r aᵢ₋₁) − e^(−r aᵢ)) / (aᵢ − aᵢ₋₁), for bin edges a and shares y.</summary>
    internal Estimate? Histogram(IReadOnlyList<(double Time, double Weight)> intervals, int bins)
    {
        if (intervals.Count == 0)
            return null;
        var width = intervals.Max(point => point.Time) / bins + 1e-12;
        var shares = new double[bins];
        foreach (var (time, weight) in intervals)
            shares[(int)(time / width)] += weight;
        double Discounted(double rate, int bin) =>
            Math.Exp(-rate * bin * width) * (rate == 0 ? 1 : -Special.ExpM1(-rate * width) / (rate * width));
        return growthRate?.Map(rate => shares.Sum() / shares.Select((share, bin) => share * Discounted(rate, bin)).Sum());
    }

    /// <summary>What <c>brote generations --json</c> prints.</summary>
    public string ToJson() => Json.Write(new GenerationsJson(this, cases.Cases, growthRate?.Value), GenerationsJsonContext.Default);

    // Two more errors join that of counting cases. The intervals are a sample, in which those of one infector go together;
    // and chance in transmission moves the growth of n cases, and so log R, by about 1 / √n.
    private Estimate? Widened(Estimate? estimate, List<(int Infector, double Interval, double Weight)> sample, double rate, double growing)
    {
        if (estimate is not var (value, lower, upper))
            return null;
        double total = sample.Sum(pair => pair.Weight);
        double discounted = sample.Sum(pair => pair.Weight * Math.Exp(-rate * pair.Interval));
        var influences = new double[cases.Cases];
        foreach (var (infector, interval, weight) in sample)
            influences[infector] += weight * (1 / total - Math.Exp(-rate * interval) / discounted);
        // A sample that missed the rare long intervals also understates their scatter, so that of the SIR model is a floor.
        var ofSir = value <= 1 ? 0 : (1 + value / (2 * value - 1) - 4 / (value + 1)) / influences.Count(influence => influence != 0);
        var variance = Math.Max(Lanes.Dot(influences, influences), ofSir) + 1 / growing;
        double Reach(double limit) => Math.Exp(Math.Sqrt(Math.Pow(Math.Log(limit / value), 2) + GrowthFit.ChiSquare95 * variance));
        return new Estimate(value, value / Reach(lower), value * Reach(upper));
    }

    // Rows of a few to a generation show growth; in a small list they must span one, or its waves would be taken for growth.
    private double RowWidth()
    {
        var mean = Math.Max(
            Intrinsic.Sum(point => point.Time * point.Weight) / Intrinsic.Sum(point => point.Weight),
            (Offspring.End - Offspring.Start) / 1e5
        );
        var width = mean > 0 ? mean / (cases.Cases < Offspring.LargeList ? 1 : 6) : 1;
        return IsDated ? Math.Max(1, Math.Round(width)) : width;
    }

    private GenerationBin[] Bins(double width, Func<int, double> timeOf, bool forward, Func<double, double?> theory)
    {
        GenerationBin Bin(double start, int[] rows)
        {
            var intervals = Array.ConvertAll(rows, Offspring.Interval);
            var times = Array.ConvertAll(rows, row => timeOf(row) - Origin);
            var centre = times.Average();
            // The curve bends within a bin, so it is averaged over two times with the mean and the variance of the bin's own.
            var reach = Math.Min(Math.Sqrt(times.Average(time => (time - centre) * (time - centre))), centre - start);
            return new GenerationBin
            {
                Time = start,
                Mean = intervals.Average(),
                StandardError = Statistics.Sd(intervals) / Math.Sqrt(rows.Length),
                Pairs = rows.Length,
                Truncated = forward && Offspring.IsOngoing && Origin + start + width > Offspring.End - 1.5 * Offspring.LongInterval,
                Theory = (theory(centre - reach) + theory(centre + reach)) / 2,
            };
        }

        return
        [
            .. Offspring
                .Pairs.GroupBy(row => Math.Floor((timeOf(row) - Origin) / width + 1e-9))
                .OrderBy(bin => bin.Key)
                .Select(bin => Bin(bin.Key * width, [.. bin])),
        ];
    }
}
