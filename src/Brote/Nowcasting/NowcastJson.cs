using System.Text.Json.Serialization;

namespace Brote.Nowcasting;

internal sealed class NowcastJson(Nowcast nowcast)
{
    public string AsOf => nowcast.AsOf;

    public double? ProbabilityRising => nowcast.Trend?.Probability;

    public IEnumerable<NowcastRowJson> Nowcast => nowcast.Rows.Select(row => new NowcastRowJson(row));

    public IReadOnlyList<DelayShare> Delay => nowcast.Delay;

    public IReadOnlyList<string> Warnings => nowcast.Warnings;
}

internal sealed class NowcastRowJson(NowcastRow row)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Date => row.Date is null ? null : row.Label;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Time => row.Time;

    public double Reported => row.Reported;

    public double Mean => row.Mean;

    [JsonPropertyName("q2.5")]
    public double Lower95 => row.Lower95;

    [JsonPropertyName("q25")]
    public double Lower50 => row.Lower50;

    [JsonPropertyName("q50")]
    public double Median => row.Median;

    [JsonPropertyName("q75")]
    public double Upper50 => row.Upper50;

    [JsonPropertyName("q97.5")]
    public double Upper95 => row.Upper95;
}

[JsonSerializable(typeof(NowcastJson))]
internal sealed partial class NowcastJsonContext : JsonSerializerContext;
