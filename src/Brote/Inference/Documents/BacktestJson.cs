using System.Text.Json.Serialization;

namespace Brote.Inference.Forecasting;

/// <param name="Rounds">As dates or times.</param>
/// <param name="Unit">Of the horizons.</param>
/// <param name="Interval">Between the rows of the data.</param>
/// <param name="Models">The best first.</param>
/// <param name="Warnings">The warnings.</param>
internal sealed record BacktestJson(string[] Rounds, string Unit, double Interval, EntryJson[] Models, string[] Warnings)
{
    public static BacktestJson Of(Backtest backtest)
    {
        EntryJson Entry(BacktestEntry entry) =>
            new(
                entry.Name,
                entry.Overall?.Forecasts ?? 0,
                entry.Overall?.WeightedIntervalScore,
                entry.Overall?.RelativeScore,
                entry.Overall?.Coverage50,
                entry.Overall?.Coverage95,
                entry.Overall?.MeanAbsoluteError,
                ByHorizon:
                [
                    .. entry.Horizons.Select(horizon =>
                        PartJson.Of(horizon.Score) with
                        {
                            Horizon = horizon.Time,
                            Widening50 = horizon.Widening.Half,
                            Widening95 = horizon.Widening.Most,
                        }
                    ),
                ],
                ByRound: [.. entry.By(one => one.Round).Select(part => PartJson.Of(part.Score) with { Round = backtest.Rounds[part.Key] })],
                ByVariable:
                [
                    .. entry.By(one => one.Row.Observation.Name).Select(part => PartJson.Of(part.Score) with { Variable = part.Key }),
                ]
            );
        return new(
            [.. backtest.Rounds],
            backtest.Data.Clock.Unit,
            backtest.Data.Interval,
            [.. backtest.Entries.Select(Entry)],
            [.. backtest.Warnings]
        );
    }
}

internal sealed record EntryJson(
    string Model,
    int Forecasts,
    double? Wis,
    double? RelativeWis,
    double? Coverage50,
    double? Coverage95,
    double? Mae,
    PartJson[] ByHorizon,
    PartJson[] ByRound,
    PartJson[] ByVariable
);

internal sealed record PartJson(int Forecasts, double Wis, double? RelativeWis, double Coverage50, double Coverage95, double Mae)
{
    [JsonPropertyOrder(-1), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Horizon { get; init; }

    [JsonPropertyOrder(-1), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Round { get; init; }

    [JsonPropertyOrder(-1), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Variable { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Widening50 { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Widening95 { get; init; }

    public static PartJson Of(BacktestScore score) =>
        new(score.Forecasts, score.WeightedIntervalScore, score.RelativeScore, score.Coverage50, score.Coverage95, score.MeanAbsoluteError);
}

[JsonSerializable(typeof(BacktestJson))]
internal sealed partial class BacktestJsonContext : JsonSerializerContext;
