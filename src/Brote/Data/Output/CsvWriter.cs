using System.Buffers;
using System.Buffers.Text;
using System.Text;
using Brote.Numerics;

namespace Brote.Data;

/// <summary>Builds CSV as UTF-8. Numbers read back exactly, NaN is an empty cell, and no text can run as a spreadsheet formula.</summary>
internal sealed class CsvWriter
{
    /// <summary>How much a long table gathers before it is written.</summary>
    public const int FlushSize = 1 << 16;

    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\r\n\t");

    private readonly ArrayBufferWriter<byte> bytes = new(1 << 12);
    private bool rowStarted;

    public ReadOnlySpan<byte> Written => bytes.WrittenSpan;

    public CsvWriter Add(string text)
    {
        var formula = text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
        if (formula && double.IsNaN(NumberText.Read(text).WithPoint))
            text = "'" + text;
        if (text.AsSpan().ContainsAny(NeedQuotes) || text.StartsWith('#'))
            text = $"\"{text.Replace("\"", "\"\"")}\"";
        Separate();
        Encoding.UTF8.GetBytes(text, bytes);
        return this;
    }

    public CsvWriter Add(double value)
    {
        if (!double.IsFinite(value))
            return double.IsNaN(value) ? Add("") : Raw(value > 0 ? "inf"u8 : "-inf"u8);
        Separate();
        var span = bytes.GetSpan(32);
        int length;
        if (double.IsInteger(value) && Math.Abs(value) < 1e16)
            Utf8Formatter.TryFormat((long)value, span, out length);
        else
            Utf8Formatter.TryFormat(value, span, out length);
        bytes.Advance(length);
        return this;
    }

    public CsvWriter Add(params IEnumerable<string> texts)
    {
        foreach (var text in texts)
            Add(text);
        return this;
    }

    public CsvWriter Add(params ReadOnlySpan<double> values)
    {
        foreach (var value in values)
            Add(value);
        return this;
    }

    /// <summary>mean, sd, q2.5, q25, q50, q75, q97.5.</summary>
    public CsvWriter Add(Spread spread) =>
        Add(spread.Mean, spread.Sd, spread.Lower95, spread.Lower50, spread.Median, spread.Upper50, spread.Upper95);

    public CsvWriter EndRow()
    {
        bytes.Write("\n"u8);
        rowStarted = false;
        return this;
    }

    /// <summary>Moves what has been built to a stream, once there is at least this much.</summary>
    public void FlushTo(Stream stream, int atLeast = 0)
    {
        if (bytes.WrittenCount < atLeast)
            return;
        stream.Write(bytes.WrittenSpan);
        bytes.ResetWrittenCount();
    }

    public void MoveTo(List<byte> list)
    {
        list.AddRange(bytes.WrittenSpan);
        bytes.ResetWrittenCount();
    }

    public override string ToString() => Encoding.UTF8.GetString(bytes.WrittenSpan);

    private CsvWriter Raw(ReadOnlySpan<byte> text)
    {
        Separate();
        bytes.Write(text);
        return this;
    }

    private void Separate()
    {
        if (rowStarted)
            bytes.Write(","u8);
        rowStarted = true;
    }
}
