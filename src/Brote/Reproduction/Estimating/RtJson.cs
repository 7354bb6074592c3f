using System.Text.Json.Serialization;

namespace Brote.Reproduction;

internal sealed class RtJson(RtEstimates estimates)
{
    public string Method => estimates.MethodName;

    public string DatedBy => estimates.IsDatedByInfection ? "infection" : "report";

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Note => estimates.DatingNote;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Converged => estimates.Renewal?.Sampling.Converged;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? ProbabilityGrowing => estimates.Latest?.Day?.ProbabilityAboveOne;

    public IEnumerable<RtPointJson> Rt =>
        estimates.Points.Select(point => point.Day is { } day ? new RenewalDayJson(point, day) : new RtPointJson(point));

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IEnumerable<ForecastReportJson>? Forecast =>
        estimates
            .Renewal?.Reports.Where(report => report.IsForecast)
            .Select(report => new ForecastReportJson(report, estimates.Renewal.Series));

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Seed => estimates.Renewal?.Sampling.Seed;

    public IReadOnlyList<string> Warnings => estimates.Warnings;
}

[JsonDerivedType(typeof(RenewalDayJson))]
internal class RtPointJson(RtPoint point)
{
    public double TStart => point.Start;

    public double TEnd => point.End;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? DateStart => point.Date is null ? null : point.Labels.First;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? DateEnd => point.Date is null ? null : point.Labels.Last;

    public double Mean => point.R.Value;

    public double Sd => point.Sd;

    [JsonPropertyName("q2.5")]
    public double Lower95 => point.R.Lower;

    [JsonPropertyName("q97.5")]
    public double Upper95 => point.R.Upper;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Note => point.Note;
}

internal sealed class RenewalDayJson(RtPoint point, RenewalDay day) : RtPointJson(point)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Date => DateEnd;

    public string Basis => day.Basis.ToString().ToLowerInvariant();

    [JsonPropertyName("q50")]
    public double Median => day.R.Median;

    public double ProbabilityAboveOne => day.ProbabilityAboveOne;

    public double GrowthRate => day.GrowthRate.Value;

    public double GrowthRateLower => day.GrowthRate.Lower;

    public double GrowthRateUpper => day.GrowthRate.Upper;

    public double DoublingTime => day.DoublingTime;

    public double Infections => day.Infections.Median;

    public double InfectionsLower => day.Infections.Lower95;

    public double InfectionsUpper => day.Infections.Upper95;
}

internal sealed class ForecastReportJson(FittedReport report, RenewalSeries series)
{
    public double Time => series.TimeOf(report.Row.Last);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Date => series.DateOf(report.Row.Last) is null ? null : series.Label(report.Row.Last);

    public double Mean => report.Predicted.Mean;

    [JsonPropertyName("q2.5")]
    public double Lower95 => report.Predicted.Lower95;

    [JsonPropertyName("q25")]
    public double Lower50 => report.Predicted.Lower50;

    [JsonPropertyName("q50")]
    public double Median => report.Predicted.Median;

    [JsonPropertyName("q75")]
    public double Upper50 => report.Predicted.Upper50;

    [JsonPropertyName("q97.5")]
    public double Upper95 => report.Predicted.Upper95;
}

[JsonSerializable(typeof(RtJson))]
internal sealed partial class RtJsonContext : JsonSerializerContext;
