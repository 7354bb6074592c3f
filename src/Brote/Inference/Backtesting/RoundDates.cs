using Brote.Data;
using Brote.Inference.Observing;
using Brote.Models;

namespace Brote.Inference.Forecasting;

/// <summary>Works out the rounds of a backtest, as days if the file has dates and otherwise in its own time.</summary>
internal static class RoundDates
{
    private const int MaxRounds = 10_000;
    private const double DaysInWeek = 7;

    public static bool AreDates(DataFile file) => file.Files.Any(reader => reader.Time.Kind != TimeKind.Number);

    public static string Label(double round, DataFile file) => AreDates(file) ? Dates.Format(round) : Text.Number(round, 12);

    /// <param name="options">The user's word.</param>
    /// <param name="file">The file.</param>
    /// <param name="all">All its rows, as a model sees them.</param>
    public static double[] Of(BacktestOptions options, DataFile file, ObservedData all)
    {
        var isListed = options.Rounds.Count > 0;
        if (isListed == (options.From is not null) || (isListed && (options.To ?? (object?)options.Every) is not null))
            throw new InputException("Say when the forecasts are made: either --rounds, or --from with --to and --every if you wish.");
        var rounds = isListed
            ? [.. options.Rounds.Select(text => Parse(text, "--rounds", file)).Distinct().Order()]
            : Spaced(options, file, all);
        if (file.Options.AsOf is { } asOf && rounds[^1] > Parse(asOf, "--as-of", file))
            throw new InputException($"The round of {Label(rounds[^1], file)} is after --as-of {asOf}, when the file ends.");
        return rounds;
    }

    private static double Parse(string text, string flag, DataFile file)
    {
        var isNumber = double.IsFinite(NumberText.Read(text.Trim()).WithPoint);
        if (AreDates(file) && (isNumber || DateText.Read(text.Trim()) is not { IsMonth: false }))
            throw new InputException($"{flag} takes dates such as 2020-04-10, since the data have dates, and not {Text.Quote(text)}.");
        if (!AreDates(file) && !isNumber)
            throw new InputException($"{flag} takes numbers, as the times in {file.Name} are, and not {Text.Quote(text)}.");
        var time = new Clock("day", 0).Parse(text, flag);
        return isNumber ? time : Math.Floor(time);
    }

    private static double[] Spaced(BacktestOptions options, DataFile file, ObservedData all)
    {
        Require.Positive(options.Every, "--every");
        var isDated = AreDates(file);
        var unit = isDated ? Clock.DaysIn[all.Clock.Unit] : 1;
        var every = options.Every * unit ?? Math.Max(all.Interval * unit, isDated ? DaysInWeek : 0);
        var from = Parse(options.From!, "--from", file);
        var end = isDated ? all.Clock.DateOf(all.End) : file.Files.Max(reader => reader.DistinctTimes.Last());
        var slack = Series.Slack * Math.Min(every, isDated ? 1 : every);
        var to = options.To is null ? end - slack : Parse(options.To, "--to", file) + slack;
        if (to < from)
            throw new InputException(
                options.To is null
                    ? $"--from {options.From} leaves nothing to score: the data end at {Label(end, file)}."
                    : "--to must not be before --from."
            );
        var count = Math.Floor((to - from) / every) + 1;
        if (count > MaxRounds)
            throw new InputException(
                $"That makes {Text.Count(count)} rounds, and the limit is {Text.Count(MaxRounds)}. Give a longer --every."
            );
        var isMonthly = isDated && Math.Abs(every - Spacing.MeanMonth) < Series.Slack * every;
        double Round(int index) =>
            isMonthly ? Dates.AddMonths(from, index)
            : isDated ? Math.Floor(from + index * every + slack)
            : from + index * every;
        return [.. Enumerable.Range(0, (int)count + 1).Select(Round).Where(round => round <= to).Distinct()];
    }
}
