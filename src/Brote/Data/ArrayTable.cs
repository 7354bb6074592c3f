using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Brote.Data;

/// <summary>Series from memory. They pass through the reader as JSON records, which leave no layout to guess, and so get a file's checks.</summary>
internal static class ArrayTable
{
    private const string TimeName = "time";

    public static DataFile Read(string[] times, IReadOnlyDictionary<string, double[]> columns, DataOptions options)
    {
        if (times.Length == 0 || columns.Count == 0)
            throw new InputException("The data need at least one time and one series.");
        foreach (var (name, values) in columns)
        {
            if (Text.Fold(name) is "" or TimeName)
                throw new InputException($"A series cannot be called {Text.Quote(name)}.");
            if (values.Length != times.Length)
                throw new InputException(
                    $"{Text.Quote(name)} has {Text.Count(values.Length, "value")} for {Text.Count(times.Length, "time")}."
                );
            if (Array.FindIndex(values, double.IsInfinity) is >= 0 and var row)
                throw new InputException($"{Text.Quote(name)} is infinite at index {row}.");
        }
        var file = InputFile.FromText("the data", Records(times, columns));
        return new DataFile(file, options with { TimeColumn = TimeName, DecimalMark = '.' });
    }

    private static string Records(string[] times, IReadOnlyDictionary<string, double[]> columns)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(buffer);
        writer.WriteStartArray();
        foreach (var (row, time) in times.Index())
        {
            writer.WriteStartObject();
            writer.WriteString(TimeName, time);
            foreach (var (name, values) in columns)
            {
                if (double.IsNaN(values[row]))
                    writer.WriteNull(name);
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
