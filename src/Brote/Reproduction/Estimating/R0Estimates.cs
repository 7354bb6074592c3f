using Brote.Data;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>R0 from a series of cases, by four methods.</summary>
public sealed class R0Estimates
{
    private readonly List<string> warnings;
    private readonly GenerationTime generation;

    internal R0Estimates(Incidence incidence, GenerationTime generation, R0Options options, List<string> warnings)
    {
        Incidence = incidence;
        this.generation = generation;
        this.warnings = warnings;
        warnings.AddRange(generation.Warnings);
        Require.Positive(options.Population, "--population");
        int? from = options.From is null ? null : (int)Math.Ceiling(incidence.RowOf(options.From, "--from") - 1e-6);
        int? to = options.To is null ? null : (int)Math.Floor(incidence.RowOf(options.To, "--to") + 1e-6);
        if (from >= incidence.Rows - 1 || to < 1 || from >= to)
            throw new InputException(
                $"The window needs at least two rows of the series, which runs from {incidence.Label(0)} to {incidence.Label(incidence.Rows - 1)}. Check --from and --to."
            );
        IsAutomatic = from is null || to is null;
        from = from < 0 ? 0 : from;
        to = to >= incidence.Rows ? incidence.Rows - 1 : to;
        Fit = (
            IsAutomatic
                ? GrowthWindow.Find(incidence, options.Population, from, to)
                : new GrowthFit(incidence.Counts, from!.Value, to!.Value)
        )
            is { IsPossible: true } fit
            ? fit
            : throw new InputException(
                IsAutomatic && incidence.Counts.Count(count => count > 0) > 2
                    ? $"No stretch of early growth was found before the first peak, at {incidence.Label(GrowthWindow.FirstPeak(incidence))}. Choose a later rise with --from and --to."
                    : "There are too few cases to measure growth: a window needs cases in at least two rows."
            );

        var dispersion = options.Overdispersion ? Math.Max(1, Fit.Dispersion) : 1;
        GrowthRate = RateOf(Fit, dispersion);
        ExponentialGrowth = GrowthRate.Map(generation.ReproductionNumber);
        Sir = GrowthRate.Map(rate => 1 + rate * generation.Mean);
        MaximumLikelihood = WhitePagano(dispersion);
        if (options.Population is { } population)
            AttackRate = FromAttackRate(population);
        Judge(options);
    }

    /// <summary>From the growth rate and the whole distribution of the generation time.</summary>
    public Estimate ExponentialGrowth { get; }

    /// <summary>White and Pagano's (2008) estimate.</summary>
    public Estimate MaximumLikelihood { get; }

    /// <summary>From the final size; null without the population.</summary>
    public Estimate? AttackRate { get; }

    /// <summary>1 + r × the mean generation time, which is right for SIR.</summary>
    public Estimate Sir { get; }

    /// <summary>The growth rate r, per day or per unit of the series' time.</summary>
    public Estimate GrowthRate { get; }

    /// <summary>The window's first and last rows, as their times or dates.</summary>
    public (string From, string To) Window => (Incidence.Label(Fit.From), Incidence.Label(Fit.To));

    /// <summary>Reasons to doubt the estimates.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal Incidence Incidence { get; }

    internal GrowthFit Fit { get; }

    internal bool IsAutomatic { get; }

    /// <summary>Estimates R0 from the file's series of cases.</summary>
    public static R0Estimates From(DataFile cases, GenerationTime generation, R0Options? options = null)
    {
        var warnings = new List<string>();
        return new R0Estimates(Incidence.Read(cases, warnings), generation, options ?? new(), warnings);
    }

    /// <summary>The estimates for each value of a column, with the highest by exponential growth first.</summary>
    public static Groups<R0Estimates> Each(
        DataFile cases,
        string header,
        GenerationTime generation,
        R0Options? options = null,
        int? threads = null,
        CancellationToken cancellation = default
    ) =>
        new(
            cases,
            header,
            group => From(group, generation, options),
            new(estimates => estimates.ExponentialGrowth.Value, estimates => estimates.Warnings, estimates => estimates.ToJson(), null),
            Work.Scheduler.For(threads, null, cancellation)
        );

    /// <summary>The growth estimate as the window's end moves, or its start.</summary>
    internal List<(int From, int To, Estimate R)> Sensitivity(bool movingEnd)
    {
        var (low, high) = movingEnd
            ? (Fit.From + 2, Math.Min(Incidence.Rows - 1, Math.Max(GrowthWindow.FirstPeak(Incidence), Fit.To) + (Fit.To - Fit.From) / 4))
            : (0, Fit.To - 2);
        return
        [
            .. Statistics
                .Spread(Math.Max(0, high - low + 1), 60)
                .Select(offset =>
                    movingEnd
                        ? new GrowthFit(Incidence.Counts, Fit.From, low + offset)
                        : new GrowthFit(Incidence.Counts, low + offset, Fit.To)
                )
                .Where(fit => fit.IsPossible)
                .Select(fit => (fit.From, fit.To, RateOf(fit, 1).Map(generation.ReproductionNumber))),
        ];
    }

    /// <summary>What <c>brote r0 --json</c> prints.</summary>
    public string ToJson() => Json.Write(new R0Json(this), R0JsonContext.Default);

    private Estimate RateOf(GrowthFit fit, double dispersion)
    {
        var (lower, upper) = fit.Limits(dispersion);
        return new Estimate(fit.Rate, lower, upper).Map(rate => rate / Incidence.Interval);
    }

    // With a daily table and a given window this is the textbook estimator, which forgets the cases before the window and so
    // overstates R. Otherwise they count, and the series is carried back before its first row at the fitted rate.
    private Estimate WhitePagano(double dispersion)
    {
        var byRows = generation.ByRows(Incidence.Interval);
        var textbook = generation.IsTable && Incidence.Interval == 1 && !IsAutomatic;
        var lead = textbook || Incidence.Filled[0] == 0 ? 0 : Math.Min(byRows.Length, 5000);
        var start = Fit.Expected(0);
        var sources = Enumerable
            .Range(-lead, lead + Fit.To + 1)
            .Select(row =>
                row < 0 ? Math.Min(start, 2 * Incidence.Filled[0]) * Math.Exp(Math.Min(50, Fit.Rate * row))
                : textbook && row < Fit.From ? 0
                : Incidence.Filled[row]
            );
        var force = Incidence.Infectiousness([.. sources], byRows)[lead..];
        var rows = Enumerable.Range(Fit.From + 1, Fit.To - Fit.From).Where(row => !double.IsNaN(Incidence.Counts[row])).ToList();
        double cases = rows.Sum(row => Incidence.Counts[row]);
        double ratio = cases / rows.Sum(row => force[row]);
        if (textbook && Fit.From > 0 && Incidence.Filled[..Fit.From].Sum() > 0.02 * cases)
            warnings.Add(
                "With a daily table and a given window, 'ml' follows the textbook and ignores the cases before the window, so it is too high."
            );
        double Excess(double multiple) => cases * (multiple - 1 - Math.Log(multiple)) - GrowthFit.ChiSquare95 / 2 * dispersion;
        var correction = Incidence.WithinRowCorrection(generation, byRows, ratio);
        return new Estimate(1, Roots.Find(Excess, 1e-12, 1), Roots.Find(Excess, 1, 1e6)).Map(multiple => multiple * ratio * correction);
    }

    private Estimate FromAttackRate(double population)
    {
        var share = Incidence.Filled.Sum() / population;
        if (share > 1)
            throw new InputException(
                $"The series has {Text.Count(Incidence.Filled.Sum())} cases, more than the --population of {Text.Count(population)}."
            );
        var error = 1.96 * Math.Sqrt(share * (1 - share) / population);
        return new Estimate(share, share - error, share + error).Map(attack =>
            attack <= 0 ? 1 : -Special.Log1P(-Math.Min(1, attack)) / attack
        );
    }

    private void Judge(R0Options options)
    {
        var (change, _) = Fit.Curvature();
        if (Fit.Rate <= 0)
            warnings.Add(
                "Cases do not grow in this window, so these figures are not R0. Choose the early rise with --from and --to, or use 'brote rt'."
            );
        else if (!GrowthWindow.IsStraight(Fit))
            warnings.Add(
                $"Growth is not exponential in this window: its rate {(change < 0 ? "falls" : "rises")} by about {Text.Percent(Math.Abs(change))} across it, so the estimates are "
                    + $"{(change < 0 ? "too low" : "unreliable")}.{(IsAutomatic ? " No straighter window was found." : " Leave out --from and --to to have the window found.")}"
            );
        else if (Fit.To >= GrowthWindow.FirstPeak(Incidence) && Fit.To < Incidence.Rows - 2)
            warnings.Add("The window reaches the peak, by when growth has slowed, so the estimates are probably too low.");
        if (
            !options.Overdispersion
            && Fit.Dispersion > 1.5
            && Special.ChiSquareTail(Fit.Dispersion * (Fit.Points - 2), Fit.Points - 2) < 0.01
        )
            warnings.Add(
                $"The counts are overdispersed: they scatter {Text.Number(Fit.Dispersion, 2)} times as much as Poisson counts, so the intervals are too narrow. Give --overdispersion."
            );
        if ((Fit.To - Fit.From + 1) * Incidence.Interval < generation.Mean)
            warnings.Add("The window is shorter than one generation, so it says little about R0.");
        if (generation.IsTable && Incidence.Interval == 1 && GrowthRate.Value > 0.3)
            warnings.Add(
                "Growth is fast against a daily table, which cannot show transmission within a day and so overstates R. Give the generation time as a distribution."
            );
        if (AttackRate is not { } attack)
            return;
        if (Incidence.Filled[^Math.Min(3, Incidence.Rows)..].Average() > 0.05 * Incidence.Filled.Max())
            warnings.Add("The outbreak is not over, so 'ar' is too low.");
        else if (attack.Value < 0.85 * ExponentialGrowth.Value)
            warnings.Add(
                "'ar' is well below 'eg'. It assumes that every infection was counted, that all were susceptible and mixed evenly, and that nothing was done."
            );
    }
}
