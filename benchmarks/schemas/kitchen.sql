-- Invented. Tables named after their application, as Django makes them.

CREATE TABLE food_restaurant (id int PRIMARY KEY, title text, cuisine text, price_band text,
    takes_reservations boolean, menu_link text, phone_number text, zipcode text, slug text,
    owner_id int);
INSERT INTO food_restaurant VALUES
    (1, 'Casa Lina', 'Italian', '$$', 't', 'https://lina.example/menu', '+1 415 555 0101', '94110',
    'casa-lina', 1),
    (2, 'Pho 88', 'Vietnamese', '$', 'f', 'https://pho.example/menu', '+1 415 555 0188', '94122',
    'pho-88', 2);

CREATE TABLE food_dish (id int PRIMARY KEY, restaurant_id int, label text, blurb text, cost numeric,
    kcal int, diet text, sort_order int);
INSERT INTO food_dish VALUES
    (1, 1, 'Lasagne', 'Baked in layers with ragu.', 16.50, 780, 'none', 1),
    (2, 2, 'Beef pho', 'Slow broth with rice noodles.', 13.00, 520, 'gluten free', 2);

CREATE TABLE food_recipe (id int PRIMARY KEY, name text, author_id int, prep_minutes int,
    cooking_minutes int, servings int, ingredients text, directions text, tags text, photo text,
    modified timestamp);
INSERT INTO food_recipe VALUES
    (1, 'Focaccia', 1, 20, 25, 8, 'flour, water, oil, salt', 'Mix, rest overnight and bake hot.',
    'bread,vegan', 'recipes/1.jpg', '2024-03-01 09:30'),
    (2, 'Spring rolls', 2, 35, 10, 4, 'rice paper, herbs, prawns', 'Soak, fill and roll tightly.',
    'fresh,quick', 'recipes/2.jpg', '2024-05-17 18:00');

CREATE TABLE food_comment (id int PRIMARY KEY, recipe_id int, user_id int, message text, likes int,
    created timestamp, is_spam boolean);
INSERT INTO food_comment VALUES
    (1, 1, 1, 'Worked the first time, thank you.', 4, '2024-03-01 09:30', 'f'),
    (2, 2, 2, 'Needs more salt than it says.', 0, '2024-05-17 18:00', 'f');

CREATE TABLE auth_user (id int PRIMARY KEY, password text, last_login timestamp,
    is_superuser boolean, first_name text, last_name text, email text);
INSERT INTO auth_user VALUES
    (1, 'pbkdf2$1', '2024-03-01 09:30', 'f', 'Lina', 'Rossi', 'lina@example.org'),
    (2, 'pbkdf2$2', '2024-05-17 18:00', 'f', 'Minh', 'Tran', 'minh@example.org');

CREATE TABLE django_migrations (id int PRIMARY KEY, app text, name text, applied timestamp);
INSERT INTO django_migrations VALUES
    (1, 'food', '0001_initial', '2024-03-01 09:30'),
    (2, 'auth', '0002_tags', '2024-05-17 18:00');

ALTER TABLE food_restaurant ADD FOREIGN KEY (owner_id) REFERENCES auth_user;
ALTER TABLE food_dish ADD FOREIGN KEY (restaurant_id) REFERENCES food_restaurant;
ALTER TABLE food_recipe ADD FOREIGN KEY (author_id) REFERENCES auth_user;
ALTER TABLE food_comment ADD FOREIGN KEY (recipe_id) REFERENCES food_recipe;
ALTER TABLE food_comment ADD FOREIGN KEY (user_id) REFERENCES auth_user;
