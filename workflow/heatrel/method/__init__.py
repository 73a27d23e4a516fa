"""The formulas of reliability, as pure functions on arrays. No files and no settings objects.

Each function gives its equation, its parameters with their units in brackets, its source, and an example that the
tests run. An example that names a town has that volume's printed figures; any other can be checked by hand.

Sources:
    Kyshtym (2012): Book 10 of the heat-supply scheme of Kyshtym.
    Arkhangelsk (2013): Chapter 9 of the scheme of Arkhangelsk.
    Volzhsky (2023): Chapter 11 of the scheme of Volzhsky.
    Promgaz (2013): «Методика и алгоритм расчёта надёжности тепловых сетей при разработке схем теплоснабжения
        городов», ОАО «Газпром промгаз».

The towns' data are under inputs/, and their sections have the numbers that they have there.
"""
