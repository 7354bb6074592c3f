using Brote.Data;
using Brote.Engines.Binomial;
using Brote.Models;
using Brote.Nowcasting;
using Brote.Symbolic;

namespace Brote.Inference.Observing;

/// <summary>Matches a file to a model's observations, and applies the rules of time in data.</summary>
internal static class DataBinding
{
    /// <param name="model">The model.</param>
    /// <param name="data">The file.</param>
    /// <param name="history">Keeps only the rows that end within this time of the last.</param>
    public static ObservedData Bind(FlatModel model, DataFile data, double? history = null)
    {
        if (model.Observations.Length == 0)
            throw new InputException(
                "The model observes nothing, so it cannot be compared with data. Add a line such as 'observe cases ~ poisson(new(infection))'."
            );
        var matchers = FileMatcher.Match(data, model.Observations);
        var warnings = new List<string>();
        var written = model
            .Observations.Select((observation, index) => matchers[index].Read(observation, AbsentIn(observation, model, data.Options)))
            .ToArray();
        warnings.AddRange(data.Warnings);
        for (var index = 0; index < written.Length; index++)
        {
            if (
                data.Options.TimesAreStarts
                && IsBesideCounts(matchers[index], model)
                && written[index].Kind is TimeKind.Date or TimeKind.Number
            )
                written[index] = AtWrittenTimes(written[index]);
            written[index] = InModelTime(written[index], matchers[index].File, model.Clock, warnings);
        }
        var window = new RecentRows(written, model.Clock, history);
        var clock = ClockFor(model.Clock, Array.ConvertAll(written, window.Starting), matchers);
        if (model.WeekdayUse is { } weekday && !clock.IsDated)
            throw weekday.Error(Weekday.NeedsDates(weekday, clock).Message);
        if (model.CalendarUse is { } calendar && !clock.IsDated)
            throw calendar.Error(TimedForms.NeedsCalendar(calendar, clock).Message);
        var differenced = model
            .Observations.Select(
                (observation, index) => IsDifferenced(observation, written[index], matchers[index], model, data.Options, warnings)
            )
            .ToArray();
        var series = new ObservedSeries[written.Length];
        for (var index = 0; index < series.Length; index++)
        {
            var file = matchers[index].File;
            var prepared = window.Keep(Prepare(model.Observations[index], written[index], differenced[index], data.Options, warnings));
            var beside = OtherColumns.Read(model.Observations[index], file, data.Options, differenced[index], warnings);
            series[index] = Place(model, index, prepared, beside, clock, file.Table.IsSimulated, warnings) with
            {
                File = data.Files.Length > 1 ? file.Name : null,
            };
        }
        var counted = written
            .Where((_, index) => model.Observations[index].Has(Uses.New) && !differenced[index] && matchers[index] == matchers[0])
            .DistinctBy(one => Math.Round(one.Interval, 4))
            .ToList();
        if (counted.Count > 1)
        {
            warnings.Add(
                $"The series are spaced differently, so a row covers {Text.List(counted.Select(one => $"{Text.Number(one.Interval)} in {Text.Quote(one.Name)}"))}. "
                    + "If some merely lack rows, give the time that every row covers with --interval."
            );
        }
        // A single row, such as a survey, has no spacing of its own.
        var spaced = Array.FindAll(written, one => one.Reports.Length > 1) is { Length: > 0 } several ? several : written;
        var interval = spaced.Min(one => one.IsDated ? clock.FromDays(one.Interval) : one.Interval);
        var bound = new ObservedData(
            data.Files[0].Name,
            clock,
            interval,
            series,
            LikeWarnings.Condense(warnings.Distinct(), written.Select(one => one.Name))
        )
        {
            HasDates = written.Any(one => one.IsDated),
            EndsNextDay = spaced.All(one => one is { IsDated: true, Interval: >= 1 } && one.Reports[^1].End > one.Reports[^1].Time),
            DateLag = data.Options.TimesAreStarts && model.WeekdayUse is not null ? interval : 0,
        };
        if (bound.Count == 0)
            throw new InputException(
                $"No row of {data.Name} can be used: it ends at {written[0].Label(written[0].Reports[^1].Time)}, and the model starts at {clock.Label(0)}. Check the model's 'time' line."
            );
        if (model.WeekdayUse is { } use && interval >= clock.FromDays(2))
            bound = bound with
            {
                Warnings =
                [
                    .. bound.Warnings,
                    use.Note(
                        $"A weekday picks one day, but the rows of {data.Name} are {Text.Number(interval * Clock.DaysIn[clock.Unit])} days apart. In an observation it is that of the row's date alone, and not a mean over the row."
                    ),
                ],
            };
        var first = bound.Readings.Min(reading => reading.Row.End);
        var last = bound.End;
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

    // An absent survey is not a count of 0, so --absent is for the counts of new cases wherever the model has any.
    private static AbsentRows? AbsentIn(Observation observation, FlatModel model, DataOptions options) =>
        observation.Has(Uses.New) || !model.Observations.Any(other => other.Has(Uses.New)) ? options.Absent : AbsentRows.Unobserved;

    // The file holds surveys or the like, while the counts of new cases, which the flags describe, are in another.
    private static bool IsBesideCounts(ColumnMatcher matcher, FlatModel model) =>
        !matcher.Observations.Any(other => other.Has(Uses.New)) && model.Observations.Any(other => other.Has(Uses.New));

    private static Series AtWrittenTimes(Series series) =>
        series with
        {
            Reports = Array.ConvertAll(series.Reports, report => report with { Start = report.Time - series.Interval, End = report.Time }),
        };

    private static Series InModelTime(Series series, SeriesReader file, Clock clock, List<string> warnings)
    {
        if (series.Reports.Length == 0)
            throw DataFile.NoValues(file.Name, series.Name);
        return clock.InOwnTime(series, file, warnings);
    }

    // An undated model starts one interval before the first row of the file with the most rows, and no later than any other file's.
    private static Clock ClockFor(Clock clock, Series[] written, ColumnMatcher[] matchers)
    {
        var dated = Array.FindIndex(written, series => series.IsDated);
        if (clock.IsDated || dated < 0)
            return clock;
        if (Array.FindIndex(written, series => !series.IsDated) is >= 0 and var numbered)
            throw new InputException(
                $"{matchers[dated].File.Name} has dates and {matchers[numbered].File.Name} has numbers, so the model must say which date t = 0 is. Add a line such as 'time {clock.Unit} from {Dates.Format(Math.Floor(written[dated].FirstStart))}'."
            );
        var main = matchers.MaxBy(matcher => matcher.File.Times.Length);
        double Start(Series series, int index) =>
            matchers[index] == main || matchers[index].Observations.Any(observation => observation.Has(Uses.New))
                ? series.FirstStart
                : series.Reports[0].End;
        return clock with { Origin = written.Select(Start).Min() };
    }

    private static bool IsDifferenced(
        Observation observation,
        Series series,
        ColumnMatcher matcher,
        FlatModel model,
        DataOptions options,
        List<string> warnings
    )
    {
        if (!options.Cumulative || series.IsCounted || IsBesideCounts(matcher, model))
            return false;
        if (observation.Has(Uses.New))
            return true;
        warnings.Add(
            observation.Has(Uses.Totals)
                ? $"{Text.Quote(observation.Name)} is a running total in the model too, so --cumulative leaves it as it is."
                : $"--cumulative turns {Text.Quote(series.Name)} into counts for each interval, but {Text.Quote(observation.Name)} does not use new(…)."
        );
        return !observation.Has(Uses.Totals);
    }

    private static Series Prepare(Observation observation, Series series, bool differenced, DataOptions options, List<string> warnings)
    {
        var family = observation.Law.Family;
        if (series.IsCounted && !observation.Has(Uses.New))
            warnings.Add($"--count gives the new cases in each interval, but {Text.Quote(observation.Name)} does not use new(…).");
        if (observation.Has(Uses.New) && !differenced)
            Gaps.RefuseIfCarried(series);
        if (differenced)
            series = series.Differenced(warnings);
        series = IncompleteRows.Usable(observation, Nowcaster.Mark(series, options, warnings), warnings);
        if (family.Counts)
        {
            series = series.AsCounts(
                $"and {family.Name} is for counts. For rates, percentages or smoothed values use a continuous distribution, such as normal or lognormal.",
                warnings
            );
        }
        if (observation.Has(Uses.New))
            series.WarnAsIncidence(differenced, warnings);
        return series;
    }

    private static ObservedSeries Place(
        FlatModel model,
        int index,
        Series series,
        OtherColumns beside,
        Clock clock,
        bool simulated,
        List<string> warnings
    )
    {
        var observation = model.Observations[index];
        var rows = new List<Reading>();
        var early = new List<SeriesRow>();
        var lacking = new List<SeriesRow>();
        double Time(double written) => series.IsDated ? clock.TimeOf(written) : written;
        var slack = Series.Slack * (Time(series.Interval) - Time(0));
        foreach (var report in series.Reports)
        {
            var start = Time(report.Start);
            var end = Time(report.End);
            var before = rows is [.., var last] ? last.End : 0;
            if ((observation.Has(Uses.New) ? start : end) < -slack)
            {
                if (!simulated || Math.Abs(end) > slack)
                    early.Add(report);
                continue;
            }
            start = start < before + slack ? before : start;
            end = Math.Max(0, end);
            if (!observation.Law.Family.Allows(report.Value))
            {
                if (simulated && end == 0)
                    continue;
                throw new InputException(
                    $"{series.Place(report.Line)}: {Text.Number(report.Value, 8)} at {series.Label(report.Time)} in {Text.Quote(series.Name)} is impossible under "
                        + $"{observation.Law.Family.Name}. Use a distribution that allows it, such as negbinomial or normal, or empty the cell."
                );
            }
            if (
                model.Engine.TimeStep is { } step
                && !(BinomialPlan.IsOnGrid(end, step) && (!observation.Has(Uses.New) || BinomialPlan.IsOnGrid(start, step)))
            )
            {
                throw new InputException(
                    $"{series.Place(report.Line)}: {series.Label(report.Time)} (t = {Text.Number(end, 8)}) or the start of its interval falls between the binomial engine's "
                        + $"steps of {Text.Number(step)}. Choose a step that divides the reporting interval."
                );
            }
            if (beside.At(report.Time) is { } others)
                rows.Add(
                    new Reading(start, end, report.Value, report.Line)
                    {
                        Beside = others.Length > 0 ? others : null,
                        Share = report.Completeness is { } part ? new(part.Share, part.ShareVariance) : null,
                    }
                );
            else
                lacking.Add(report);
        }
        if (lacking.Count > 0)
            warnings.Add(
                $"{Text.Quote(series.Name)}: left out {series.Labels(lacking)}, where {Text.List(observation.Columns.Select(Text.Quote), 8, "or")} has no value."
            );
        if (early.Count > 0)
            warnings.Add(
                $"{Text.Quote(series.Name)}: left out {series.Labels(early)}, {(observation.Has(Uses.New) ? "whose reporting interval begins" : "which is")} before t = 0{(clock.IsDated ? $" ({clock.DateText(0)})" : "")}."
            );
        return new ObservedSeries(index, series.Name, [.. rows]) { EndsInPart = series.EndsInPart };
    }
}
