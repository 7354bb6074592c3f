using Brote.Data;
using Brote.Inference.Observing;
using Brote.Models;

namespace Brote.Inference.Forecasting;

/// <summary>How forecasts are named in the hubverse's quantile layout.</summary>
public sealed record HubLayout
{
    /// <summary>The target's name, or <c>OBSERVATION=TARGET</c> for each observation that is to be written.</summary>
    public required IReadOnlyList<string> Targets { get; init; }

    /// <summary>The location of an observation without indices. One with indices has their labels.</summary>
    public string Location { get; init; } = "all";

    /// <summary>The target of each observation that is written.</summary>
    /// <exception cref="InputException">The data have no dates, or the targets do not suit the observations.</exception>
    internal Dictionary<string, string> Check(IEnumerable<Observation> observations, ObservedData data)
    {
        if (!data.Clock.IsDated)
            throw new InputException(
                $"--hub needs dates. Use data that have them, or add a line such as 'time {data.Clock.Unit} from 2020-03-01'."
            );
        var names = observations.Select(observation => observation.BaseName).Distinct().ToList();
        var targets = new Dictionary<string, string>();
        foreach (var text in Targets)
        {
            var parts = text.Split('=', 2, StringSplitOptions.TrimEntries);
            if (parts.Length == 1 && (names.Count > 1 || Targets.Count > 1))
                throw new InputException(
                    $"--hub {Text.Quote(text)} does not say what it is for. Write it as {Text.Quote($"{names[0]}={text}")}, once for each observation that you want."
                );
            var name = parts.Length == 1 ? names[0] : parts[0];
            if (!names.Contains(name))
                throw new InputException(
                    $"--hub {Text.Quote(text)}: there is no observation {Text.Quote(name)}.{Text.Suggestion(name, names)}"
                );
            if (parts[^1].Length == 0 || targets.ContainsValue(parts[^1]) || !targets.TryAdd(name, parts[^1]))
                throw new InputException($"--hub {Text.Quote(text)}: give each observation one target, with a name of its own.");
        }
        return targets;
    }

    /// <param name="output">Where to write.</param>
    /// <param name="data">Any of the data that were fitted.</param>
    /// <param name="rows">Each with the place of its reference date.</param>
    internal void Write(Stream output, ObservedData data, IReadOnlyList<(double Reference, PredictedRow Row)> rows)
    {
        var targets = Check(rows.Select(one => one.Row.Observation), data);
        var clock = PredictedRow.ClockOf(data);
        var interval = data.Interval * (data.HasDates ? Clock.DaysIn[data.Clock.Unit] : 1);
        string Date(double place) => clock.DateText(data.EndsNextDay ? place - 1 : place);
        var csv = new CsvWriter()
            .Add("reference_date", "target", "horizon", "target_end_date", "location", "output_type", "output_type_id", "value")
            .EndRow();
        foreach (var (reference, row) in rows.Where(one => one.Row.Quantiles.IsKnown && targets.ContainsKey(one.Row.Observation.BaseName)))
        {
            var observation = row.Observation;
            var location = observation.Indices.Length == 0 ? Location : string.Join('_', observation.Indices.Select(index => index.Label));
            var horizon = (int)Math.Floor(Math.Round((row.Place - reference) / interval) / row.Span);
            foreach (var level in Quantiles.HubLevels)
                csv.Add(Date(reference), targets[observation.BaseName])
                    .Add(horizon)
                    .Add(Date(row.Place), location, "quantile")
                    .Add(level, row.Quantiles[level])
                    .EndRow()
                    .FlushTo(output, CsvWriter.FlushSize);
        }
        csv.FlushTo(output);
    }
}
