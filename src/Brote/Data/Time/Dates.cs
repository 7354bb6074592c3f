using System.Globalization;

namespace Brote.Data;

/// <summary>Dates as days since 1 January 1970, with no time zone.</summary>
internal static class Dates
{
    /// <summary>The serial number that spreadsheets give to our day 0.</summary>
    public const double SpreadsheetEpoch = 25569;

    private const double First = -719162;
    private const double Last = 2932896;

    public static double ToDays(DateTime moment) => (double)(moment.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerDay;

    public static double? ToDays(int year, int month, int day) =>
        year is >= 1 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? ToDays(new DateTime(year, month, day))
            : null;

    /// <summary>Unix time in milliseconds, as pandas and ArcGIS write dates. Only whole minutes from 1973 to 2100 are taken for it.</summary>
    public static double? FromMilliseconds(string cell) =>
        cell.Length is 12 or 13
        && NumberText.Read(cell).WithPoint is >= 1e11 and < 4.1e12 and var time
        && time % TimeSpan.MillisecondsPerMinute == 0
            ? time / TimeSpan.MillisecondsPerDay
            : null;

    public static DateTime ToDateTime(double days) =>
        new(DateTime.UnixEpoch.Ticks + (long)Math.Round(Math.Clamp(days, First, Last) * 86400) * TimeSpan.TicksPerSecond);

    /// <summary>ISO 8601, with the time of day only when it is not midnight.</summary>
    public static string Format(double days)
    {
        var moment = ToDateTime(days);
        return moment.ToString(moment.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture);
    }

    /// <summary>A month's last day goes to the other month's last day.</summary>
    public static double AddMonths(double days, int months)
    {
        var moment = ToDateTime(Math.Clamp(days, First + 800, Last - 800));
        months = Math.Clamp(months, 12 * (2 - moment.Year), 12 * (9997 - moment.Year));
        return ToDays(moment.AddDays(1).Day == 1 ? moment.AddDays(1).AddMonths(months).AddDays(-1) : moment.AddMonths(months));
    }
}
