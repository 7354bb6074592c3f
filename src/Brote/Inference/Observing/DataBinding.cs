using Brote.Data;
using Brote.Engines.Binomial;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Inference.Observing;

/// <summary>Matches a file to a model's observations, and applies the rules of time in data.</summary>
internal static class DataBinding
{
    public static ObservedData Bind(FlatModel model, DataFile data)
    {
        if (model.Observations.Length == 0)
            throw new InputException(
                "The model observes nothing, so it cannot be compared with data. Add a line such as 'observe cases ~ poisson(new(infection))'."
            );
        var (matcher, warnings) = (new ColumnMatcher(data, model.Observations), new List<string>());
        var written = model.Observations.Select(matcher.Read).ToArray();
        warnings.AddRange(data.Warnings);
        if (Array.Find(written, series => series.Reports.Length == 0) is { } empty)
            throw new InputException($"{data.Name}: {Text.Quote(empty.Name)} has no values in the rows chosen.");

        var clock = model.Clock;
        if (
            clock.IsDated
            && !written[0].IsDated
            && data.Reader.Time.Unit == "year"
            && written.All(series => series.Reports.All(report => report.Time is >= 1500 and <= 2500 && double.IsInteger(report.Time)))
        )
            written = Array.ConvertAll(written, AsCalendarYears);
        if (written[0].IsDated && !clock.IsDated)
            clock = clock with { Origin = written.Min(series => series.FirstStart) };
        if (!written[0].IsDated && data.Reader.Time.Unit is { } unit && unit != clock.Unit)
            warnings.Add(
                $"The time column of {data.Name} is called {data.Reader.Time.Name}, but its numbers are taken as t, which the model counts in {clock.Unit}s. If they are {unit}s, add 'time {unit}' to the model."
            );
        var series = written
            .Select(
                (one, index) =>
                    Place(model, index, Prepare(model.Observations[index], one, data, warnings), clock, data.Table.IsSimulated, warnings)
            )
            .ToArray();
        var counted = written
            .Where((_, index) => model.Observations[index].Has(Uses.New) && !data.Options.Cumulative)
            .DistinctBy(one => Math.Round(one.Interval, 4))
            .ToList();
        if (counted.Count > 1)
        {
            warnings.Add(
                $"The series are spaced differently, so a row covers {Text.List(counted.Select(one => $"{Text.Number(one.Interval)} in {Text.Quote(one.Name)}"))}. "
                    + "If some merely lack rows, give the time that every row covers with --interval."
            );
        }
        var interval = written.Min(one => one.IsDated ? clock.FromDays(one.Interval) : one.Interval);
        var bound = new ObservedData(data.Name, clock, interval, series, [.. warnings.Distinct()]) { HasDates = written[0].IsDated };
        if (bound.Count == 0)
            throw new InputException(
                $"No row of {data.Name} can be used: it ends at {written[0].Label(written[0].Reports[^1].Time)}, and the model starts at {clock.Label(0)}. Check the model's 'time' line."
            );
        var (first, last) = (bound.Readings.Min(reading => reading.Row.End), bound.End);
        return first > 20 * (last - first + interval) && first > 1000 * interval
            ? bound with
            {
                Warnings =
                [
                    .. bound.Warnings,
                    $"The data begin at {clock.Label(first)}, {Text.Count(first)} {clock.Unit}s after the model does. Check the model's 'time' line.",
                ],
            }
            : bound;
    }

    private static Series AsCalendarYears(Series series)
    {
        static double NewYear(double year) => Dates.ToDays((int)Math.Max(1, year), 1, 1) ?? double.NaN;
        return series with
        {
            Kind = TimeKind.Date,
            Interval = series.Interval * Clock.DaysIn["year"],
            Reports =
            [
                .. series.Reports.Select(report =>
                    report with
                    {
                        Time = NewYear(report.Time),
                        Start = NewYear(report.Start + 1),
                        End = NewYear(report.End + 1),
                    }
                ),
            ],
        };
    }

    private static Series Prepare(Observation observation, Series series, DataFile data, List<string> warnings)
    {
        var (incident, family) = (observation.Has(Uses.New), observation.Law.Family);
        var differenced = data.Options.Cumulative && (incident || !observation.Has(Uses.Totals));
        if (differenced && !incident)
            warnings.Add(
                $"--cumulative turns {Text.Quote(series.Name)} into counts for each interval, but {Text.Quote(observation.Name)} does not use new(…)."
            );
        if (data.Options.Cumulative && !differenced)
            warnings.Add($"{Text.Quote(observation.Name)} is a running total in the model too, so --cumulative leaves it as it is.");
        if (differenced)
            series = series.Differenced(warnings);
        if (Distribution.Counts(family))
        {
            series = series.AsCounts(
                $"and {Laws.Name(family)} is for counts. For rates, percentages or smoothed values use a continuous distribution, such as normal or lognormal.",
                warnings
            );
        }
        if (incident)
            series.WarnAsIncidence(differenced, warnings);
        return series;
    }

    private static ObservedSeries Place(FlatModel model, int index, Series series, Clock clock, bool simulated, List<string> warnings)
    {
        var (observation, rows, early) = (model.Observations[index], new List<Reading>(), new List<SeriesRow>());
        double Time(double written) => series.IsDated ? clock.TimeOf(written) : written;
        var slack = Series.Slack * (Time(series.Interval) - Time(0));
        foreach (var report in series.Reports)
        {
            var (start, end, before) = (Time(report.Start), Time(report.End), rows is [.., var last] ? last.End : 0);
            if ((observation.Has(Uses.New) ? start : end) < -slack)
            {
                if (!simulated || Math.Abs(end) > slack)
                    early.Add(report);
                continue;
            }
            (start, end) = (start < before + slack ? before : start, Math.Max(0, end));
            var (low, high) = observation.Law.Family switch
            {
                Family.Beta => (0, 1),
                Family.LogNormal or Family.Gamma or Family.Weibull => (0, double.MaxValue),
                _ => (double.MinValue, double.MaxValue),
            };
            if (!(report.Value > low && report.Value < high) || (observation.Law.Family == Family.Exponential && report.Value < 0))
            {
                if (simulated && end == 0)
                    continue;
                throw new InputException(
                    $"{series.Place(report.Line)}: {Text.Number(report.Value, 8)} at {series.Label(report.Time)} in {Text.Quote(series.Name)} is impossible under "
                        + $"{Laws.Name(observation.Law.Family)}. Use a distribution that allows it, such as negbinomial or normal, or empty the cell."
                );
            }
            if (
                model.Engine is { Kind: EngineKind.Binomial, Step: { } step }
                && !(BinomialPlan.IsOnGrid(end, step) && (!observation.Has(Uses.New) || BinomialPlan.IsOnGrid(start, step)))
            )
            {
                throw new InputException(
                    $"{series.Place(report.Line)}: {series.Label(report.Time)} (t = {Text.Number(end, 8)}) or the start of its interval falls between the binomial engine's "
                        + $"steps of {Text.Number(step)}. Choose a step that divides the reporting interval."
                );
            }
            rows.Add(new Reading(start, end, report.Value, report.Line));
        }
        if (early.Count > 0)
            warnings.Add(
                $"{Text.Quote(series.Name)}: left out {series.Labels(early)}, {(observation.Has(Uses.New) ? "whose reporting interval begins" : "which is")} before t = 0{(clock.IsDated ? $" ({clock.DateText(0)})" : "")}."
            );
        return new ObservedSeries(index, series.Name, [.. rows]);
    }
}
