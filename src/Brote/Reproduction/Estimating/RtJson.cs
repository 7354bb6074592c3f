using System.Text.Json.Serialization;

namespace Brote.Reproduction;

internal sealed class RtJson(RtEstimates estimates)
{
    public string Method => estimates.MethodName;

    public IEnumerable<RtPointJson> Rt => estimates.Points.Select(point => new RtPointJson(point, estimates.Incidence));

    public IReadOnlyList<string> Warnings => estimates.Warnings;
}

internal sealed class RtPointJson(RtPoint point, Incidence incidence)
{
    public double TStart => point.Start;

    public double TEnd => point.End;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? DateStart => incidence.IsDated ? incidence.Label(point.Rows.First) : null;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? DateEnd => incidence.IsDated ? incidence.Label(point.Rows.Last) : null;

    public double Mean => point.R.Value;

    public double Sd => point.Sd;

    [JsonPropertyName("q2.5")]
    public double Lower95 => point.R.Lower;

    [JsonPropertyName("q97.5")]
    public double Upper95 => point.R.Upper;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Note => point.Note;
}

[JsonSerializable(typeof(RtJson))]
internal sealed partial class RtJsonContext : JsonSerializerContext;
