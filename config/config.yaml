studies: [predator_prey, food_web]
