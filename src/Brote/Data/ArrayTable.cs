using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Brote.Data;

/// <summary>Series from memory. They pass through the reader as JSON records, which leave no layout to guess, and so get a file's checks.</summary>
internal static class ArrayTable
{
    /// <summary>From 180001 on, the reader would take a time for a year and a week, or for a date without its dashes.</summary>
    public const double SmallestDate = 180_000;

    private const string TimeName = "time";

    public static IEnumerable<int> Order<T>(IReadOnlyList<T> times) => Enumerable.Range(0, times.Count).OrderBy(row => times[row]);

    /// <summary>The rows go in the given order, which is that of time, so that none is taken for the start of another year.</summary>
    public static DataFile Read(string[] times, IEnumerable<int> order, IReadOnlyDictionary<string, double[]> columns, DataOptions options)
    {
        if (times.Length == 0 || columns.Count == 0)
            throw new InputException("The data need at least one time and one series.");
        foreach (var (name, values) in columns)
        {
            if (Text.Fold(name) is "" or TimeName)
                throw new InputException($"A series cannot be called {Text.Quote(name)}.");
            ArgumentNullException.ThrowIfNull(values, name);
            if (values.Length != times.Length)
                throw new InputException(
                    $"{Text.Quote(name)} has {Text.Count(values.Length, "value")} for {Text.Count(times.Length, "time")}."
                );
            if (Array.FindIndex(values, double.IsInfinity) is >= 0 and var row)
                throw new InputException($"{Text.Quote(name)} is infinite at index {row}.");
        }
        var file = InputFile.FromText("the data", Records(times, order, columns));
        return new DataFile(file, options with { TimeColumn = TimeName, DecimalMark = '.' });
    }

    private static string Records(string[] times, IEnumerable<int> order, IReadOnlyDictionary<string, double[]> columns)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(buffer);
        writer.WriteStartArray();
        foreach (var (row, time) in order.Select(row => (row, times[row])))
        {
            writer.WriteStartObject();
            writer.WriteString(TimeName, time);
            foreach (var (name, values) in columns)
            {
                if (double.IsNaN(values[row]))
                    writer.WriteString(name, "NA");
                else
                    writer.WriteNumber(name, values[row]);
            }
            writer.WriteEndObject();
        }
        writer.WriteEndArray();
        writer.Flush();
        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }
}
