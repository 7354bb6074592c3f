namespace Brote.Data;

/// <summary>The labels of totals and averages. Sums are recognised by their values too, but a rounded total or a mean only by its name.</summary>
internal static class TotalWords
{
    private static readonly string[] Names = Words.Of(
        "total totals totales totale totaal totalt totaux subtotal sum suma summe summa soma gesamt insgesamt i_alt yhteensä razem ogółem celkem összesen toplam "
            + "jumlah всего итого усього σύνολο 合計 合计 總計 总计 総計 総数 합계 all alle todos todas tous toutes tutti ambos both overall"
    );

    private static readonly string[] Averages = Words.Of("mean average promedio moyenne mittelwert");

    public static bool In(string label) => Words.Mentions(label, Names) || IsAverage(label);

    public static bool IsAverage(string label) => Words.Mentions(label, Averages);

    /// <summary>The label is nothing but such a word, so it cannot be a name such as All Saints.</summary>
    public static bool AreAllOf(string label) => Words.IsOneOf(label, Names);
}
