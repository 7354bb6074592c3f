namespace Brote.Data;

/// <summary>Decides whether the points and commas of a column are decimal marks or group thousands.</summary>
internal static class DecimalMarks
{
    /// <param name="cells">The column, in the file's order.</param>
    /// <param name="elsewhere">The rest of the file, consulted only if the column leaves it open.</param>
    /// <param name="grid">The file.</param>
    /// <param name="what">Names the column in messages.</param>
    /// <param name="warnings">Told of a choice that rests on inference.</param>
    public static char Decide(
        IReadOnlyList<string> cells,
        Func<IEnumerable<string>> elsewhere,
        Grid grid,
        string what,
        List<string> warnings
    )
    {
        var numbers = cells.Select(cell => NumberText.Read(cell)).ToArray();
        int point = Array.FindIndex(numbers, number => number.Mark == '.');
        int comma = Array.FindIndex(numbers, number => number.Mark == ',');
        if (point >= 0 && comma >= 0)
            throw new InputException(
                $"{grid.Name}: {what} mixes decimal points ({Text.Quote(cells[point])}) and decimal commas ({Text.Quote(cells[comma])}). Make them alike."
            );
        if (point >= 0 || comma >= 0)
            return point >= 0 ? '.' : ',';
        var doubtful = Array.FindIndex(numbers, number => number.IsAmbiguous);
        if (doubtful < 0)
            return '.';

        var example = cells[doubtful];
        var marks = elsewhere().Select(cell => NumberText.Read(cell).Mark).OfType<char>().Distinct().Take(2).ToList();
        var smoother = SmootherReading(numbers);
        if (marks is [var proven] && (smoother ?? proven) == proven)
            return proven;
        var usual = grid.Delimiter switch
        {
            ',' => '.',
            ';' => example.Contains(',') ? ',' : (char?)null,
            _ => example.Contains('.') ? '.' : null,
        };
        var mark =
            (marks.Count == 1 ? null : smoother ?? usual)
            ?? throw new InputException(
                $"{grid.Name}: in {what}, {Text.Quote(example)} could be {Text.Exact(numbers[doubtful].WithPoint)} or {Text.Exact(numbers[doubtful].WithComma)}, "
                    + "and nothing in the file settles it. Give --decimal point or --decimal comma."
            );
        if (grid.Delimiter != ',' || mark != '.')
        {
            warnings.Add(
                $"{grid.Name}: in {what}, read {Text.Quote(example)} as {Text.Exact(numbers[doubtful].With(mark))}. "
                    + $"If that is wrong, give --decimal {(mark == '.' ? "comma" : "point")}."
            );
        }
        return mark;
    }

    // The readings differ a thousandfold, so where 987 is followed by 1.234 only one of them continues the series.
    private static char? SmootherReading(NumberText[] numbers)
    {
        var present = numbers.Where(number => number.IsNumber && number.WithPoint != 0).ToArray();
        var votes = present
            .Zip(present.Skip(1))
            .Where(pair => pair.First.IsAmbiguous != pair.Second.IsAmbiguous)
            .Select(pair => Jump(pair.First.WithComma, pair.Second.WithComma) - Jump(pair.First.WithPoint, pair.Second.WithPoint))
            .ToList();
        if (votes.Count == 0 || Math.Abs(votes.Average()) < Math.Log(4))
            return null;
        return votes.Average() > 0 ? '.' : ',';

        static double Jump(double from, double to) => Math.Abs(Math.Log(Math.Abs(to / from)));
    }
}
