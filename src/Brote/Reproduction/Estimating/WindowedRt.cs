using Brote.Data;
using Brote.Distributions;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>The reproduction number in windows of reports, by the methods that divide counts by counts.</summary>
internal sealed class WindowedRt
{
    private const double PriorShape = 1;
    private const double PriorRate = 0.2;

    // As a share of the cases in a window.
    private const double NowcastThatMatters = 0.01;

    private const string NoCases = "no cases in the window";
    private const string NoSources = "too few earlier cases to have caused these";
    private const string NoReports = "no reports in the window";
    private const string NoFuture = "the series ends before these cases could infect others";
    private const string Early = "too high if there were cases before the series began";
    private const string Guessed = "based in part on counts that were filled in for absent rows";
    private const string Nowcast = "based on a nowcast of rows that are incomplete";
    private const string Late = "corrected for offspring after the end of the series";

    private readonly List<string> warnings;
    private readonly GenerationTime generation;
    private readonly double[] byRows;
    private readonly double[] sources;
    private readonly double[] force;
    private readonly double[] guessedForce;

    public WindowedRt(DataFile cases, Incidence incidence, GenerationTime? generation, RtOptions options, List<string> warnings)
    {
        this.warnings = warnings;
        Require.Positive(options.Window, "--window");
        Require.Positive(options.InfectiousPeriod, "--infectious-period");
        Method = options.Method;
        Incidence = incidence;
        // Active cases that each stay a random time are the infectiousness of an exponential generation time.
        if (Method == RtMethod.Ratio && (options.InfectiousPeriod ?? generation?.Mean) is { } period)
            generation = new GenerationTime(new Distribution(Family.Exponential, 1 / period));
        this.generation =
            generation
            ?? throw new InputException(
                Method == RtMethod.Ratio ? "The ratio needs --infectious-period." : RtEstimates.NeedsGenerationTime
            );
        warnings.AddRange(generation.Warnings);
        var imported = options.ImportedColumn is { } header
            ? Incidence.Beside(cases, header, isPrevalence: false, warnings)
            : new double[Incidence.Rows];
        byRows = generation.ByRows(Incidence.Interval);
        sources = [.. Incidence.Filled.Zip(imported, (local, outside) => local + (double.IsNaN(outside) ? 0 : outside))];
        force = options.ActiveColumn is { } active
            ?
            [
                .. Incidence
                    .Beside(cases, active, isPrevalence: true, warnings)
                    .Select(people => people * Incidence.Interval / generation.Mean),
            ]
            : Incidence.Infectiousness(sources, byRows);
        guessedForce = Incidence.Infectiousness(
            [.. Incidence.Filled.Select((count, row) => double.IsNaN(Incidence.Counts[row]) ? count : 0)],
            byRows
        );

        var width = (int)Math.Max(1, Math.Round((options.Window ?? (Method == RtMethod.WallingaTeunis ? 0 : 7)) / Incidence.Interval));
        // The first row's cases have no infectors in the series, so they can only be sources.
        var first = Method == RtMethod.WallingaTeunis || options.ActiveColumn is not null ? 0 : 1;
        if (first + width > Incidence.Rows)
            throw new InputException($"The series has {Incidence.Rows} rows, too few for a window of {width}. Give a smaller --window.");
        Points =
        [
            .. Enumerable
                .Range(first, Incidence.Rows - width - first + 1)
                .Select(row =>
                    (
                        Method == RtMethod.WallingaTeunis
                            ? ByCase(row, row + width - 1)
                            : Instantaneous(row, row + width - 1, options.ActiveColumn is not null)
                    ) with
                    {
                        Start = Incidence.TimeOf(row),
                        End = Incidence.TimeOf(row + width - 1),
                        Rows = (row, row + width - 1),
                        Labels = (Incidence.Label(row), Incidence.Label(row + width - 1)),
                        Date = Incidence.DateOf(row + width - 1) is { } date ? Dates.ToDateTime(date) : null,
                    }
                ),
        ];
        Judge(options.ActiveColumn is not null);
    }

    /// <summary>One for each window.</summary>
    public RtPoint[] Points { get; }

    private RtMethod Method { get; }

    private Incidence Incidence { get; }

    private static RtPoint FromGamma(double shape, double rate, string? note)
    {
        var law = new Distribution(Family.Gamma, shape, rate);
        // At such shapes the gamma is normal to many digits, and its distribution function is slow.
        double Quantile(double p) => shape > 1e7 ? law.Mean + Special.NormalQuantile(p) * Math.Sqrt(law.Variance) : law.Quantile(p);
        return new RtPoint
        {
            R = new Estimate(law.Mean, Quantile(0.025), Quantile(0.975)),
            Sd = Math.Sqrt(law.Variance),
            Note = note,
        };
    }

    private RtPoint Instantaneous(int first, int last, bool measuredForce)
    {
        var rows = Enumerable.Range(first, last - first + 1).Where(row => !double.IsNaN(Incidence.Counts[row] + force[row])).ToList();
        double cases = rows.Sum(row => Incidence.Counts[row]);
        double exposure = rows.Sum(row => force[row]);
        var fromBefore = measuredForce ? exposure : exposure - byRows[0] * sources[first];
        // With so little to go on, the posterior would be the prior, whose mean is 5.
        if (cases == 0 || fromBefore < 1)
            return new RtPoint
            {
                Note =
                    rows.Count == 0 ? NoReports
                    : cases == 0 ? NoCases
                    : NoSources,
            };
        var unseen = measuredForce ? 0 : rows.Sum(row => sources[0] * byRows.Skip(row + 1).Sum());
        var (shape, rate) = Method == RtMethod.Cori ? (PriorShape + cases, PriorRate + exposure) : (cases, exposure);
        var correction = measuredForce ? 1 : Incidence.WithinRowCorrection(generation, byRows, cases / exposure);
        // The rows' errors come mostly from the same delays, so their sds add.
        var doubt = rows.Sum(row => Incidence.NowcastSds[row]) / cases;
        var widening = 1 + shape * doubt * doubt;
        return FromGamma(
            shape / widening,
            rate / correction / widening,
            unseen > 0.05 * exposure ? Early
                : doubt > NowcastThatMatters ? Nowcast
                : !measuredForce && rows.Sum(row => guessedForce[row]) > 0.2 * exposure ? Guessed
                : null
        );
    }

    // Each later case is shared among its possible infectors. The variance is that of the assignment.
    private RtPoint ByCase(int first, int last)
    {
        double infectors = 0;
        double offspring = 0;
        double variance = 0;
        double followed = 0;
        double guessed = 0;
        double unseen = 0;
        double doubt = 0;
        for (var later = first; later < Incidence.Rows && later < last + byRows.Length; later++)
        {
            var share = 0.0;
            for (var row = Math.Max(first, later - byRows.Length + 1); row <= Math.Min(last, later); row++)
                share += byRows[later - row] * sources[row];
            followed += share;
            guessed = guessed + (double.IsNaN(Incidence.Counts[later]) ? share : 0);
            if (share == 0)
                continue;
            var chance = Math.Min(1, share / force[later]);
            if (later < byRows.Length)
                unseen += share * sources[0] * byRows.Skip(later + 1).Sum() / force[later];
            offspring = offspring + Incidence.Filled[later] * chance;
            variance = variance + Incidence.Filled[later] * chance * (1 - chance);
            doubt += chance * Incidence.NowcastSds[later];
        }
        for (var row = first; row <= last; row++)
            infectors += sources[row];
        if (infectors == 0 || followed < 1e-9 * infectors)
            return new RtPoint { Note = infectors == 0 ? NoCases : NoFuture };
        var mean = offspring / followed;
        variance += doubt * doubt;
        var note =
            followed < 0.95 * infectors ? Late
            : unseen > 0.05 * followed ? Early
            : doubt > NowcastThatMatters * offspring ? Nowcast
            : guessed > 0.2 * followed || Incidence.Counts[first..(last + 1)].All(double.IsNaN) ? Guessed
            : null;
        mean *= Incidence.WithinRowCorrection(generation, byRows, mean);
        return variance < 1e-9
            ? new RtPoint
            {
                R = new Estimate(mean, mean, mean),
                Sd = 0,
                Note = note,
            }
            : FromGamma(offspring * offspring / variance, offspring * offspring / variance / mean, note);
    }

    private void Judge(bool measuredForce)
    {
        foreach (var same in Points.Where(point => point.Note is not null).GroupBy(point => point.Note!))
        {
            var when = Text.List(Stretches([.. same.Select(point => point.Rows.Last)]), 5);
            warnings.Add(
                same.Key is Early or Late or Guessed or Nowcast ? $"Rt at {when} is {same.Key}." : $"No Rt at {when}: {same.Key}."
            );
        }
        var steep = Enumerable
            .Range(1, Incidence.Rows - 1)
            .Where(row => measuredForce && Incidence.Counts[row] >= 10 && Math.Abs(Math.Log(force[row] / force[row - 1])) > 0.1)
            .ToArray();
        if (steep.Length > 2)
        {
            warnings.Add(
                $"The bins are too coarse for --active at {Text.List(Stretches(steep), 5)}: active cases change by over 10% a row, and the ratio divides by their number "
                    + "at its end. It is too low while they rise and too high while they fall. Without --active this is allowed for."
            );
        }
        if (measuredForce)
            return;
        var introduced = Enumerable
            .Range(1, Incidence.Rows - 1)
            .Where(row => Incidence.Counts[row] > 0 && force[row] - byRows[0] * sources[row] < 1e-6)
            .ToList();
        if (introduced.Count > 0)
            warnings.Add(
                $"No earlier case could have infected those of {Text.List(introduced.Select(Incidence.Label))}, so they count as introductions."
            );
        var fastest = Points.Select(point => point.R.Lower).Where(double.IsFinite).DefaultIfEmpty().Max();
        if (
            generation.IsTable && Incidence.Interval == 1
                ? byRows[0] == 0 && fastest > generation.ReproductionNumber(0.3)
                : byRows[0] > 0.3 || (byRows[0] > 0.03 && fastest > 3)
        )
        {
            warnings.Add(
                generation.IsTable && Incidence.Interval == 1
                    ? "Daily bins are too coarse for growth this fast: a daily table has no transmission within the day, which overstates Rt. Give the generation time as a distribution."
                    : $"The bins are coarse: {Text.Percent(byRows[0])} of transmission falls within one row. Rt allows for that by assuming steady growth within each."
            );
        }
    }

    private IEnumerable<string> Stretches(int[] rows) =>
        rows.Index()
            .GroupBy(row => row.Item - row.Index, row => row.Item)
            .Select(run =>
                run.Count() == 1 ? Incidence.Label(run.First()) : $"{Incidence.Label(run.First())} to {Incidence.Label(run.Last())}"
            );
}
