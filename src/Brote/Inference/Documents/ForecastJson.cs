using System.Text.Json.Serialization;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Inference.Forecasting;

internal sealed class ForecastJson(
    IEnumerable<ScenarioDifference> differences,
    IEnumerable<ForecastScore> scores,
    IEnumerable<ForecastRow> rows,
    Clock clock,
    IReadOnlyList<string> warnings
)
{
    public IEnumerable<DifferenceJson> Differences => differences.Select(difference => new DifferenceJson(difference));

    public Dictionary<string, ScoreJson> Scores => scores.ToDictionary(score => score.Variable, score => new ScoreJson(score));

    public IEnumerable<ForecastRowJson> Forecast =>
        rows.Select(row => new ForecastRowJson(
            row.Scenario,
            row.Time,
            clock.IsDated ? clock.DateText(row.Time) : null,
            row.Variable,
            row.Band
        ));

    public IReadOnlyList<string> Warnings => warnings;
}

internal abstract class BandJson(Spread band)
{
    public double Mean => band.Mean;

    public double Sd => band.Sd;

    [JsonPropertyName("q2.5")]
    public double Lower95 => band.Lower95;

    [JsonPropertyName("q25")]
    public double Lower50 => band.Lower50;

    [JsonPropertyName("q50")]
    public double Median => band.Median;

    [JsonPropertyName("q75")]
    public double Upper50 => band.Upper50;

    [JsonPropertyName("q97.5")]
    public double Upper95 => band.Upper95;
}

internal sealed class DifferenceJson(ScenarioDifference difference) : BandJson(difference.Total)
{
    public string Scenario => difference.Scenario;

    public string Variable => difference.Variable;
}

internal sealed class ForecastRowJson(string scenario, double time, string? date, string variable, Spread band) : BandJson(band)
{
    public string Scenario => scenario;

    public double Time => time;

    public string? Date => date;

    public string Variable => variable;
}

internal sealed class ScoreJson(ForecastScore score)
{
    public int Observations => score.Observations;

    public double Coverage50 => score.Coverage50;

    public double Coverage95 => score.Coverage95;

    public double Wis => score.WeightedIntervalScore;

    public double Mae => score.MeanAbsoluteError;
}

[JsonSerializable(typeof(ForecastJson))]
internal sealed partial class ForecastJsonContext : JsonSerializerContext;
