using Brote.Data;
using Brote.Models;

namespace Brote.Inference.Observing;

/// <summary>Decides which file holds each of a model's observations.</summary>
internal static class FileMatcher
{
    /// <summary>For each observation, the matcher of its file.</summary>
    public static ColumnMatcher[] Match(DataFile data, Observation[] observations)
    {
        var chosen = Choices(data, observations);
        var fileOf = Array.ConvertAll(
            observations,
            observation => data.Files is [var only] ? only : Holder(data, observation, observations, chosen)
        );
        var unused = data.Files.Except(fileOf).ToList();
        var unplaced = observations.Where((_, index) => fileOf[index] is null).ToList();
        var lastFile = unused is [var left] && unplaced.DistinctBy(observation => observation.BaseName).Count() == 1 ? left : null;
        if (unplaced.Count > 0 && lastFile is null)
            throw new InputException(
                $"None of {data.Name} has a column for the observation {Text.Quote(unplaced[0].Name)}.{Text.Suggestion(unplaced[0].Name, data.Columns)} "
                    + $"Their columns are {Text.List(data.Columns.Distinct().Select(Text.Quote), 20)}. Choose one with --column {Text.Quote($"{unplaced[0].Name}=HEADER")}."
            );
        if (unplaced.Count == 0 && unused.Count > 0)
            throw new InputException(
                $"{unused[0]!.Name} holds none of the model's observations, which are {Text.List(observations.Select(observation => observation.BaseName).Distinct())}. "
                    + "Add an 'observe' line for it, or leave it out."
            );
        var counted =
            !data.Options.Count ? null
            : data.Files is [var single] ? single
            : lastFile
                ?? throw new InputException(
                    "--count needs one file and one observation that no column names, so that the file's rows can be counted for it."
                );
        var matchers = data.Files.ToDictionary(
            file => file,
            file => new ColumnMatcher(
                file,
                [.. observations.Where((_, index) => (fileOf[index] ?? lastFile) == file)],
                chosen,
                countsRows: file == counted
            )
        );
        return Array.ConvertAll(fileOf, file => matchers[file ?? lastFile!]);
    }

    // By the name of an observation or of all its members, without spaces.
    private static Dictionary<string, ColumnChoice> Choices(DataFile data, Observation[] observations)
    {
        var names = observations.Select(observation => observation.BaseName).Distinct().ToList();
        var choices = data.ChosenColumns();
        var chosen = new Dictionary<string, ColumnChoice>();
        foreach (var choice in choices)
        {
            var header = choice.Source.Name(choice.File.Table);
            var target =
                choice.Name?.Replace(" ", "")
                ?? (
                    names.Count > 1 ? names.Find(known => Labels.Same(known, header))
                    : choices.Count == 1 ? names[0]
                    : null
                );
            if (target is null)
                throw new InputException(
                    $"Say which observation column {Text.Quote(header)} is for: --column NAME=HEADER, with NAME one of {Text.List(observations.Select(observation => observation.Name))}."
                        + (names.Count == 1 && observations.Length == 1 ? " To add columns up, join them as in --column A+B." : "")
                );
            if (!names.Contains(target) && observations.All(observation => observation.Name.Replace(" ", "") != target))
                throw new InputException(
                    $"--column: the model has no observation {Text.Quote(target)}.{Text.Suggestion(target, names)} It observes {Text.List(names)}."
                );
            if (!chosen.TryAdd(target, choice))
                throw new InputException(
                    $"--column gives {Text.Quote(target)} more than once. To add columns up, write --column {Text.Quote($"{target}=A+B")}."
                );
        }
        return chosen;
    }

    private static SeriesReader? Holder(DataFile data, Observation observation, Observation[] all, Dictionary<string, ColumnChoice> chosen)
    {
        if ((chosen.GetValueOrDefault(observation.Name.Replace(" ", "")) ?? chosen.GetValueOrDefault(observation.BaseName)) is { } choice)
            return choice.File;
        var holders = Array.FindAll(data.Files, file => new ColumnMatcher(file, all, chosen, countsRows: false).Names(observation));
        return holders.Length < 2
            ? holders.FirstOrDefault()
            : throw new InputException(
                $"{Text.List(holders.Select(file => file.Name))} each hold the observation {Text.Quote(observation.Name)}. "
                    + $"Join them into one file, or choose one with --column '{Text.Printable($"{observation.Name}={holders[0].Name}:{observation.BaseName}")}'."
            );
    }
}
