using Brote.Data;

namespace Brote.Tests.Support;

internal static class Published
{
    /// <summary>A table whose rows are separated by '|'.</summary>
    public static DataFile Rows(string rows, DataOptions options = null) => DataFile.Parse(rows.Replace('|', '\n'), options);

    public static DataFile Fault(string file, DataOptions options = null) => DataFile.Load(Files.Fault(file), options);

    public static DataFile Bytes(byte[] bytes, DataOptions options = null) => new(InputFile.FromBytes("file", bytes), options ?? new());

    public static double[] Numbers(this DataFile data, string column = null) => [.. data.Values(column).Select(point => point.Value)];

    public static string[] Times(this DataFile data) =>
        [.. data.Values().Select(point => point.Date is { } date ? Dates.Format(Dates.ToDays(date)) : Text.Number(point.Time.Value, 8))];

    /// <summary>Each time with its value, as in "2023-03-06=3 2023-03-07=5".</summary>
    public static string Pairs(this DataFile data) =>
        string.Join(' ', data.Times().Zip(data.Numbers(), (time, value) => $"{time}={Text.Exact(value)}"));

    public static string Error(Func<object> read) => Assert.Throws<InputException>(read).CommandLineMessage;
}
