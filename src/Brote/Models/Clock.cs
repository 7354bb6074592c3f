using Brote.Data;

namespace Brote.Models;

/// <summary>A model's unit of time and, if it has one, the date of t = 0 in days since 1970.</summary>
internal sealed record Clock(string Unit, double? Origin)
{
    public static IReadOnlyDictionary<string, double> DaysIn { get; } =
        new Dictionary<string, double>
        {
            ["hour"] = 1 / 24.0,
            ["day"] = 1,
            ["week"] = 7,
            ["year"] = 365.25,
        };

    public bool IsDated => Origin is not null;

    /// <summary>For the times of a file as it was read, which are days since 1970 if it has dates.</summary>
    public static Clock OfFile(bool isDated) => isDated ? new("day", 0) : new("time", null);

    /// <summary>A length of time in the model's unit. Hours are rounded to the second, which undoes the error of dividing a day by 24.</summary>
    public double FromDays(double days) => Unit == "hour" ? Math.Round(days * 86400) / 3600 : days / DaysIn[Unit];

    public double TimeOf(double date) => FromDays(date - Origin!.Value);

    public double DateOf(double time) => Origin!.Value + time * DaysIn[Unit];

    public string DateText(double time) => Dates.Format(DateOf(time));

    public DateTime? DateTimeOf(double time) => IsDated ? Dates.ToDateTime(DateOf(time)) : null;

    public string Label(double time) => IsDated ? DateText(time) : $"t = {Text.Number(time, 8)}";

    /// <summary>Dates a series of calendar years, and warns of one whose times seem to be in another unit.</summary>
    public Series InOwnTime(Series series, SeriesReader file, List<string> warnings)
    {
        if (series.IsDated || file.Time.Unit is not { } unit)
            return series;
        if (IsDated && unit == "year" && series.Reports.All(report => report.Time is >= 1500 and <= 2500 && double.IsInteger(report.Time)))
            return AsCalendarYears(series);
        if (unit != Unit)
            warnings.Add(
                $"The time column of {file.Name} is called {file.Time.Name}, but its numbers are taken as t, which the model counts in {Unit}s. If they are {unit}s, add 'time {unit}' to the model."
            );
        return series;
    }

    /// <summary>Reads a time from a flag: a number, or an ISO date.</summary>
    public double Parse(string text, string flag)
    {
        if (NumberText.Read(text.Trim()).WithPoint is var number && !double.IsNaN(number))
            return number;
        if (Data.DateText.Read(text.Trim()) is not { YearFirst: { } date } parsed || parsed.DayFirst != date)
            throw new InputException($"{flag} takes a number or a date such as 2020-04-10, not {Text.Quote(text)}.");
        return IsDated
            ? TimeOf(date)
            : throw new InputException(
                $"{flag} is a date, but the model does not say when t = 0 is. Add a line such as 'time {Unit} from 2020-03-01'."
            );
    }

    private static Series AsCalendarYears(Series series)
    {
        static double NewYear(double year) => Dates.ToDays((int)Math.Max(1, year), 1, 1) ?? double.NaN;
        return series with
        {
            Kind = TimeKind.Date,
            Interval = series.Interval * DaysIn["year"],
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
}
